#pragma once

// A region's forecast before it is drawn: a centre, and how paths depart from it.

#include <vector>

#include "forecast/ensemble/panel.hpp"
#include "forecast/ensemble/tracker.hpp"

namespace episwarm::ensemble {

/// Its series have an entry for each day after the last report.
struct Outlook {
  Series centre;  ///< log counts a day

  /// A departure is a level and a growth, both of which fade and are shocked daily, plus one
  /// normal number times the day's entry of `change_sds`.
  Belief start;
  double level_step = 0, growth_step = 0;
  Series change_sds;  ///< of the change that the centre foresees
  Series pulls;       ///< on its growth, by its level
  Series scales;      ///< by which the whole of it is multiplied
  Series ceilings;    ///< above which a path rises only as its log; empty for none

  double dispersion = 1;  ///< of a report
  double season_weight = 0, learner_weight = 0, delay = 0;
};

/// The random numbers of one path.
struct Shocks {
  double scale;    ///< which makes the tails Student's t
  Series normals;  ///< three for the start, then two a day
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
