#pragma once

// The first member: a region's latest growth, which fades.

#include "forecast/ensemble/outlook.hpp"

namespace episwarm::ensemble {

/// The daily rate that one count in a step stands for. A current count is seen once in a step,
/// unless it is reported more often than weekly.
inline double count_rate(const ObservationModel::Settings& seen, double step_days) {
  return seen.incidence || seen.period < 7 ? 1 / step_days : 1;
}

struct Region {
  Region(RecentSeries given, Track tracked, int days);

  const ObservationModel::Settings& seen() const { return series.observation.settings(); }
  bool is_weekly() const { return seen().period >= 7; }
  /// The origin, as the observation numbers days.
  int origin() const { return series.last_day + series.lag; }
  /// The days from the one that a step's value stands for to the step's end.
  double middle(double step_days) const {
    return seen().incidence || !is_weekly() ? (step_days - 1) / 2 : 0;
  }

  RecentSeries series;
  int passed;  ///< the days from the last report to the origin
  int ahead;   ///< and to the forecast's end
  Track own;
  double recent_level = 0, recent_total = 0;
};

/// The level and growth to start from: the filters', with growth drawn toward that of Rt.
Belief start_of(const Region& region, const EnsembleSettings& settings);

/// Writes the outlook's centre. `novelty` and `maturity` run from 0 to 1.
void grow(const Region& region, Belief now, double novelty, double maturity,
          const EnsembleSettings& settings, Outlook& outlook);

}  // namespace episwarm::ensemble
