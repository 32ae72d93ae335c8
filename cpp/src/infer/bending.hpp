#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>

#include "episwarm/batch.hpp"

namespace episwarm {

/// A block of a Batch, a column a lane.
using LaneMatrix = Eigen::Matrix<double, Eigen::Dynamic, kLanes, Eigen::RowMajor>;

/// Derived: the precision of a uniform distribution on the unit interval.
constexpr double kBoxPrecision = 12;
/// Guard: keeps a normal approximation proper.
constexpr double kLeastPrecision = 1e-3;

/// The points of the unit cube that are nearest to `offsets` from `mode`.
inline LaneMatrix inside_cube(const Eigen::VectorXd& mode, const LaneMatrix& offsets) {
  return (offsets.colwise() + mode).cwiseMax(0).cwiseMin(1);
}

/// How much loss above the mode's a draw of `n` variables may have. A normal posterior loses n / 2
/// on average, with a standard deviation of its root.
struct PlausibleLoss {
  /// Guard: so many standard deviations above the usual loss, a draw is off course, and has failed.
  static constexpr double kTypicalSds = 3, kMostSds = 10;

  PlausibleLoss(double at_mode, int n, double temperature = 1)
      : typical(at_mode + temperature * (n / 2.0 + kTypicalSds * (std::sqrt(n / 2.0) + 1))),
        most(at_mode + temperature * (n / 2.0 + kMostSds * (std::sqrt(n / 2.0) + 1))) {}

  double typical, most;
};

/// Walks a block of normal draws out from the mode in legs, correcting each by Gauss-Newton steps,
/// which keeps it on a curved ridge. A draw stops at the last leg after which its loss was still
/// plausible. Returns the losses after the last leg.
///
/// `score(points)` gives the losses of a Batch, and `correct(steps)` the correction of the points
/// that were last scored, which lie those steps from the mode.
template <class Score, class Correct>
AlignedVector bend_draws(const Eigen::VectorXd& mode, const LaneMatrix& offsets, double most_loss,
                         Score score, Correct correct, double* block) {
  // Guard: the budget.
  constexpr int kLegs = 4, kBendsPerLeg = 2;
  const int n = static_cast<int>(mode.size());
  Eigen::Map<LaneMatrix> placed(block, n, kLanes);
  LaneMatrix correction = LaneMatrix::Zero(n, kLanes);
  placed = inside_cube(mode, correction);
  Batch trial(kLanes, n);
  Eigen::Map<LaneMatrix> points(trial.block(0), n, kLanes);
  AlignedVector losses;
  for (int leg = 1; leg <= kLegs; ++leg) {
    const double reach = static_cast<double>(leg) / kLegs;
    const int bends = leg < kLegs ? kBendsPerLeg : 2 * kBendsPerLeg;
    // The bend grows with the square of the distance.
    if (leg > 1) correction *= std::pow(leg / (leg - 1.0), 2);
    for (int round = 0; round <= bends; ++round) {
      points = inside_cube(mode, reach * offsets + correction);
      losses = score(trial);
      if (round == bends) break;
      correction = correct(LaneMatrix(points.colwise() - mode));
      correction = correction.array().isFinite().select(correction, 0);
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      if (losses[lane] <= most_loss) placed.col(lane) = points.col(lane);
    }
  }
  return losses;
}

}  // namespace episwarm
