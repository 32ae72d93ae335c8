#pragma once

// What adding, moving, merging or removing a change point would gain, by a linear model. A change
// point lets each varying parameter step from its day on. The response of the residuals to such a
// step is measured for every day in one batch; each edit's gain then follows from least squares.

#include <cstdint>
#include <vector>

#include "episwarm/box.hpp"
#include "episwarm/objective.hpp"

namespace episwarm {

/// An objective with stages, at one point.
struct StagedPoint {
  const Objective& objective;
  std::vector<double> x;
  std::vector<int> slots;  ///< of the varying parameters, as [stage][parameter]
};

/// Varying parameters that step together, and what their prior adds to a step's curvature.
struct StepGroup {
  std::vector<int> parameters;
  double prior_curvature;
};

struct ScanSettings {
  std::vector<int> starts;  ///< the present change points
  int days;
  int observations;  ///< the first residuals, which both objectives share
  std::vector<StepGroup> groups;
  double penalty;  ///< for each change point
  int shortest;    ///< the days that a stage lasts at least
};

/// Replace the change points `dropped` by those `added`, between the days `first` and `last`.
struct Edit {
  double gain;
  std::vector<int> dropped, added;
  int first, last;
};

struct Scan {
  std::vector<Edit> edits;  ///< the best of each kind at each place
  std::int64_t evaluations;
};

/// `daily` is the same problem and point as `staged`, with a stage for every day from 0.
Scan scan_change_points(const StagedPoint& staged, const Box& box, const StagedPoint& daily,
                        const ScanSettings& settings, int threads = 0);

}  // namespace episwarm
