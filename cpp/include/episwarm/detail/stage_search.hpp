#pragma once

// Choosing change points by penalised likelihood. No seed enters the choice.

#include <cstdint>
#include <vector>

#include "episwarm/detail/progress.hpp"
#include "episwarm/detail/staged_problem.hpp"

namespace episwarm {

struct ChosenStages {
  std::vector<int> change_points;
  std::vector<double> x;  ///< of the problem that is split on them
  double score;           ///< its loss, plus a penalty for each change point
  std::int64_t evaluations;
};

/// Starts from more stages than are needed, and edits them while the score falls. `problem` has
/// one stage, and none that is chosen lasts less than `shortest` days. Progress counts fits.
ChosenStages choose_stages(const StagedProblem& problem, int shortest, int threads = 0,
                           const Progress& progress = {});

/// A point at which the stages explain the data, with the other rates at their priors. Left free
/// from the first step, those can explain a fall by having everybody infected. If there are none,
/// it is the problem's start, with an infinite loss.
Result fit_with_usual_rates(const StagedProblem& problem, int threads = 0);

}  // namespace episwarm
