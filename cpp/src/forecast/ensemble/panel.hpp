#pragma once

// A record on a scale that all signals share, with the state that was known at each step.

#include <algorithm>
#include <cmath>
#include <vector>

#include "episwarm/forecast/ensemble.hpp"

namespace episwarm::ensemble {

using Series = std::vector<double>;
/// Derived: the mark of a value that is not known.
inline const double kUnknown = std::nan("");

inline bool known(double value) { return !std::isnan(value); }
inline double or_zero(double value) { return known(value) ? value : 0; }
inline double at(const Series& values, int step) {
  return step >= 0 && step < static_cast<int>(values.size()) ? values[step] : kUnknown;
}

inline double mix(double from, double to, double share) { return from + share * (to - from); }

/// Between two or more entries, and level beyond them.
template <class Value>
Value between(const std::vector<Value>& values, double place) {
  place = std::clamp(place, 0.0, values.size() - 1.0);
  const int below = std::min(static_cast<int>(place), static_cast<int>(values.size()) - 2);
  return values[below] + (place - below) * (values[below + 1] - values[below]);
}

/// Guard: errors of logarithms are taken as at least this, so that exact data divide by no zero.
constexpr double kLeastError = 1e-3;

/// What a `floor` was added to, kept off zero: a forecast may lie below the floor.
double above_floor(double lifted, double floor);

/// A high value of a region's rates, which one wild report cannot move; 0 if none is positive.
double high_value(const Series& rates);

/// Values are log(x / scale + floor), the scale being a high value of the region's own.
struct PanelRegion {
  double scale = 1;
  double noise_factor =
      0;                 ///< the variance of x / scale over its mean; 0 if too few values show it
  Series values, noise;  ///< and the variance of each
  Series level, growth, variance;  ///< filtered, so they rest on no later step
  Series weight;                   ///< how much a step says beside other regions'
  double coherence = 0;            ///< how far its growth goes with the others', from 0 to 1
};

struct Panel {
  /// `scales` stand in for the high values.
  Panel(const Record& record, const EnsembleSettings& settings, const Series& scales = {});

  /// The weighted mean over regions of `value(region, step)`, where that is known.
  template <class Value>
  Series pooled(Value value) const {
    Series means(steps);
    for (int step = 0; step < steps; ++step) {
      double sum = 0, total = 0;
      for (int i = 0; i < static_cast<int>(regions.size()); ++i) {
        const double weight = regions[i].weight[step], own = weight > 0 ? value(i, step) : kUnknown;
        if (known(own)) sum += weight * own, total += weight;
      }
      means[step] = total > 0 ? sum / total : kUnknown;
    }
    return means;
  }

  double value_of(int region, double rate) const {
    return std::log(rate / regions[region].scale + floor);
  }
  /// The daily rate that a value stands for, kept off zero.
  double rate(int region, double value) const;

  int steps;
  double floor;
  std::vector<PanelRegion> regions;
  Series growth;  ///< pooled
};

/// A least-squares slope through the origin.
struct Slope {
  double xx = 0, xy = 0, yy = 0, count = 0;

  void add(double x, double y, double weight = 1) {
    if (!known(x) || !known(y)) return;
    xx += weight * x * x, xy += weight * x * y, yy += weight * y * y, count += weight;
  }
  void add(const Slope& other, double weight) {
    xx += weight * other.xx, xy += weight * other.xy, yy += weight * other.yy;
    count += weight * other.count;
  }
  /// As if `pairs` more pairs had shown the slope `prior`.
  double shrunk(double prior, double pairs) const {
    return xx > 0 ? (count * xy / xx + pairs * prior) / (count + pairs) : prior;
  }
  double cosine() const { return xx * yy > 0 ? xy / std::sqrt(xx * yy) : 0; }
};

/// Of the known values; NaN if there are none.
double quantile(Series values, double level);

}  // namespace episwarm::ensemble
