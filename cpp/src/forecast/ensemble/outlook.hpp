#pragma once

// A region's forecast before it is drawn: a centre, and how paths depart from it.

#include <vector>

#include "forecast/ensemble/panel.hpp"
#include "forecast/ensemble/tracker.hpp"

namespace episwarm::ensemble {

/// Its series have an entry for each day after the last report.
struct Outlook {
  Series centre;  ///< log counts a day

  /// A departure is a level and a growth, both of which fade. The growth is shocked daily.
  Belief start;
  double growth_step = 0;
  Series scales;     ///< by which the departure is multiplied
  double floor = 0;  ///< it is a departure of the logarithm of the counts plus this

  double dispersion = 1;  ///< of a report

  struct {
    double season_weight = 0, learner_weight = 0, endemic_weight = 0, error_weight = 0;
    double delay = 0, elasticity = 0;
    Series driver_weights;
  } findings;
};

/// The random numbers of one path.
struct Shocks {
  double scale;    ///< which makes the tails Student's t
  Series normals;  ///< two for the start, then one a day
};

/// Writes the counts expected on each day.
void trace(const Outlook& outlook, const Shocks& shocks, const EnsembleSettings& settings,
           Series& rates);

/// The variance of each day's departure, before its scale.
Series variances(const Outlook& outlook, const EnsembleSettings& settings);

/// The standard deviation of the mean departure on days `first` up to `last`, for each such pair.
Series window_sds(const Outlook& outlook, const std::vector<std::pair<int, int>>& windows,
                  const EnsembleSettings& settings);

}  // namespace episwarm::ensemble
