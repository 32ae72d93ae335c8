#pragma once

// The counts to come, from a fit of Rt. See cpp/examples/forecast.cpp.

#include <vector>

#include "episwarm/rt.hpp"

namespace episwarm {

/// The counts as they would be reported, on each day after the data.
class Forecast {
 public:
  /// One path for each of the fit's draws, under its seed. By default Rt fades toward 1 and
  /// wanders; `Drift{}` holds it.
  Forecast(const RtFit& fit, int days, const Drift& drift = kDefaultDrift);

  /// For each day; a `probability` of 0.5 gives the medians.
  std::vector<double> quantile(double probability) const;
  /// As `paths()(draw, day)`.
  const Batch& paths() const { return paths_; }

 private:
  Batch paths_;
};

}  // namespace episwarm
