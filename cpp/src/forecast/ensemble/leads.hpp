#pragma once

// The leads at which a record's past is studied, and what its steps count for.

#include "constants.hpp"
#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// Assumed: a year's weight falls by e in so many years, since reporting and immunity change.
constexpr double kMemoryYears = 6;
/// Assumed: twice the learner's reach.
constexpr double kFarSteps = 8;

/// 1, 2, 3, 4, 6, 8, 12, 16, ... steps, up to the first that reaches the forecast's end.
class Leads {
 public:
  explicit Leads(int ahead) : steps_{1, 2, 3} {
    while (steps_.back() < ahead) steps_.push_back(2 * steps_[steps_.size() - 2]);
  }

  int size() const { return static_cast<int>(steps_.size()); }
  int operator[](int index) const { return steps_[index]; }

  /// Where a lead lies among them, for `between`.
  double place_of(double lead) const {
    int below = 0;
    while (below + 2 < size() && steps_[below + 1] < lead) ++below;
    return below + (lead - steps_[below]) / (steps_[below + 1] - steps_[below]);
  }

 private:
  std::vector<int> steps_;
};

/// From 0 to 1 as the latest growth ceases to tell, and only the record's usual course is left.
inline double farness(double lead) {
  const double ratio = std::max(lead, 0.0) / kFarSteps, cube = ratio * ratio * ratio;
  return cube / (1 + cube);
}

/// A weight for each of the steps, which is 1 at the last.
inline Series recency(int steps, double step_days) {
  Series weights(steps);
  for (int t = 0; t < steps; ++t) {
    weights[t] = std::exp((t + 1 - steps) * step_days / (kMemoryYears * kYearDays));
  }
  return weights;
}

/// From 0 to 1, as an `amount` of evidence outgrows that at which it is a half.
inline double sufficiency(double amount, double half) {
  return amount * amount / (amount * amount + half * half);
}

/// What so many forecasts are worth. Those within a lead of each other share their errors, and
/// regions share so much that they count as the root of their number.
inline double independent(double forecasts, int lead, int regions) {
  return forecasts / lead / std::sqrt(regions);
}

}  // namespace episwarm::ensemble
