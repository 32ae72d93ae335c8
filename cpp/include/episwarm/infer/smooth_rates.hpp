#pragma once

#include <vector>

#include "episwarm/infer/random_walk.hpp"
#include "episwarm/loss.hpp"
#include "episwarm/simulation.hpp"

namespace episwarm {

/// A compartmental model whose rates walk from stage to stage, on the log scale unless they can be
/// negative. Its vectors are those of the schedule. The first stage must last two days or more.
struct SmoothRates {
  Model model;
  Schedule schedule;
  std::vector<ObservedOutput> series;
  std::vector<int> walking;   ///< parameters that have a variable of their own in every stage
  std::vector<Prior> priors;  ///< none may tie one stage to another
  std::vector<double> lower, upper, start;
  int counters = 0;  ///< how many of the last states only add up flows, and drive nothing

  std::vector<double> rough_estimate(const WalkPrior& prior) const;
  WalkPosterior posterior(const WalkPrior& prior, int threads = 0, int sweeps = kWalkSweeps) const;
};

}  // namespace episwarm
