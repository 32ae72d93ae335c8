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

/// Between the entries of a series, and level beyond them.
inline double between(const Series& values, double place) {
  place = std::clamp(place, 0.0, values.size() - 1.0);
  const int below = std::min(static_cast<int>(place), static_cast<int>(values.size()) - 2);
  return mix(values[below], values[below + 1], place - below);
}

/// Values are log(x / scale + floor), the scale being a high value of the region's own.
struct PanelRegion {
  double scale = 1;
  Series values, noise;            ///< and the variance of each
  Series level, growth, variance;  ///< filtered, so they rest on no later step
  Series weight;                   ///< how much a step says beside other regions'
  double coherence = 0;            ///< how far its growth goes with the others', from 0 to 1
};

struct Panel {
  Panel(const Record& record, const EnsembleSettings& settings);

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

  /// The log of the daily rate that a value stands for, kept off zero.
  double log_rate(int region, double value) const;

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
  /// As if `pairs` more pairs had shown the slope `prior`.
  double shrunk(double prior, double pairs) const {
    return xx > 0 ? (count * xy / xx + pairs * prior) / (count + pairs) : prior;
  }
  double cosine() const { return xx * yy > 0 ? xy / std::sqrt(xx * yy) : 0; }
};

/// Of the known values; NaN if there are none.
double quantile(Series values, double level);

}  // namespace episwarm::ensemble
