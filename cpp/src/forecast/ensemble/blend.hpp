#pragma once

// From what was learnt of a region to its outlook.

#include <optional>

#include "forecast/ensemble/follower.hpp"
#include "forecast/ensemble/members.hpp"
#include "forecast/ensemble/outlook.hpp"

namespace episwarm::ensemble {

struct Region {
  Region(RecentSeries given, Track tracked, int days);

  RecentSeries series;
  int passed;  ///< the days from the last report to the origin
  int ahead;   ///< and to the forecast's end
  Track own;
  double recent_level = 0, recent_total = 0;
  std::optional<Follower> follower;
};

/// The level and growth to start from: the filters', with growth drawn toward that of Rt.
Belief start_of(const Region& region, const EnsembleSettings& settings);

/// What all regions show together.
struct Common {
  double growth, step_days;
};

/// `leader` is the centre of the series that the region follows, if it follows one.
Outlook blend(const Region& region, const Members& members, int index, const Common& common,
              const Series* leader, const EnsembleSettings& settings);

}  // namespace episwarm::ensemble
