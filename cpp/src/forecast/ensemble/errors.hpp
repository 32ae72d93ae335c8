#pragma once

// The size of a record's past errors at one lead.

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// A past forecast's error, whose outcome came `age` steps before the origin. `noise` is the
/// variance that counting alone gives it.
struct Miss {
  int region, age;
  double error, noise, weight;
};

/// Of log(rate + floor), where one count stands for `unit`.
inline double count_variance(double rate, double unit, double floor) {
  return unit * rate / ((rate + floor) * (rate + floor));
}

/// A region's errors have the sd `factors[region] * by_season(lead) * sqrt(variance + noise)`.
struct PastErrors {
  PastErrors() = default;
  /// The `cycle` is in steps, and 0 for no season.
  PastErrors(const std::vector<Miss>& misses, int lead, int regions, double cycle);

  /// The size of errors at the time of the season so many steps after the origin, over the mean.
  double by_season(double steps) const;

  double variance = 0;
  double count = 0;  ///< of independent errors
  Series factors;
  Series lately;  ///< each region's latest errors and all regions', over their usual size

 private:
  double cycle_ = 0;
  Series profile_;  ///< from the origin's time of the season, once round and back to it
};

}  // namespace episwarm::ensemble
