#pragma once

// From what was learnt of a region to its outlook.

#include "forecast/ensemble/drivers.hpp"

namespace episwarm::ensemble {

/// What all regions show together.
struct Common {
  Common(const std::vector<Region>& regions, const Hindsight& hindsight,
         const EnsembleSettings& settings);

  const Hindsight& hindsight;
  double growth = 0;
  std::vector<Terms<kMembers>> weights;  ///< at each step from the origin's
};

/// `led` is what the region's drivers foresee, if it has any.
Outlook blend(const Region& region, int index, const Common& common, const Follower::Led* led,
              const EnsembleSettings& settings);

}  // namespace episwarm::ensemble
