#pragma once

// A series' level and growth, followed by a bank of robust Kalman filters.
//
// The log of the daily rate moves by a growth rate that drifts, fades, and falls as people are
// infected. Each filter assumes its own volatility, reporting noise and depletion, and counts for
// as much as it has lately predicted well. Counts enter by the gamma-Poisson update of West,
// Harrison and Migon (1985), so zeros and small numbers need no special care.

#include <vector>

#include "episwarm/forecast/ensemble.hpp"

namespace episwarm::ensemble {

/// Guard: keeps a daily count finite.
constexpr double kMostLogRate = 35;
/// Assumed: the most that depletion takes from growth in a day, lest a wrong population end a wave.
constexpr double kMostBraking = 0.05;

/// A normal belief about the log rate and its growth.
struct Belief {
  double level = 0, growth = 0;
  double level_variance = 0, covariance = 0, growth_variance = 0;

  /// One step on, in which growth keeps `persistence` of itself; its step is a variance.
  void advance(double persistence, double growth_step);
  /// `shift` is the surprise times its precision.
  void update(double shift, double precision);
};

/// Rates are in counts a day. The belief is that of the last report's day.
struct Track {
  Belief belief;
  double volatility = 1;
  double noise = 0;      ///< the relative error of an average day's report, beyond Poisson's
  double depletion = 0;  ///< the fall in growth for each count
  std::vector<double> levels, growths;  ///< as estimated on each day from 0
  std::vector<double> rates;            ///< those levels' rates, joined up between reports
};

Track track(const RecentSeries& region, const EnsembleSettings& settings);

/// Follows a rate's ratio to a `driver` that has a value a day from day 0.
Track track_ratio(const ObservationModel& seen, const std::vector<double>& driver,
                  const EnsembleSettings& settings);

}  // namespace episwarm::ensemble
