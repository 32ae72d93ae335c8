#pragma once

// A broad learner (Chen and Liu 2018) across regions, signals and years, after Zhan et al. (2021).
// From a region's recent course, that of all regions and the usual season, random tanh nodes and a
// robust ridge read-out give the changes over the next steps. Each example is shown as if its
// season had been of another size, or the learner would take the largest so far for a ceiling.

#include <array>
#include <vector>

#include "forecast/ensemble/season.hpp"

namespace episwarm::ensemble {

/// Assumed: four weekly steps, the usual reach of a hub's forecast.
constexpr int kLearntSteps = 4;
using Changes = std::array<double, kLearntSteps>;

struct Lessons {
  /// From the filtered level, as [region][step] of the data's own panel; empty if the records are
  /// too short. Those of the past come from learners that were not shown that stretch of time.
  std::vector<std::vector<Changes>> changes;
  double years = 0;  ///< that it learnt from, counting for less where regions are few
};

Lessons learn(const std::vector<Panel>& panels, const Season& season, double step_days,
              const EnsembleSettings& settings, int threads);

}  // namespace episwarm::ensemble
