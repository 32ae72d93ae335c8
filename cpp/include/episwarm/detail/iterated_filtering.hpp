#pragma once

// Many particle filters at once, and maximising their likelihood.

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "episwarm/detail/progress.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/infer/particle_filter.hpp"

namespace episwarm {

/// Calls `work(index, its threads)` for each of `count` filters. Threads take whole filters where
/// there are enough of them, and otherwise share each one's particles.
void for_each_filter(int count, int threads, const std::function<void(int, int)>& work);

struct FilteringSettings {
  std::vector<std::vector<double>> guesses;  ///< at least one, the best first
  /// The walks in the first round: from the guesses while they last, then from random points.
  /// Guard: by default enough for three rounds of halving to end with one.
  int starts = 8;
  /// The evaluations of a search that found the first guess. If there are any, that search stands
  /// in for the first round, and there are no other starts.
  std::int64_t searched = 0;
  std::int64_t budget = std::numeric_limits<std::int64_t>::max();  ///< passes, `searched` included
  std::uint64_t seed = 0;
  int threads = 0;
};

/// IF2 (Ionides et al. 2015) in rounds of ever smaller walks, each of which keeps the better half
/// of its starts. The least of many noisy losses flatters, so the result's is estimated afresh.
/// A filter without variables needs no `box`. Progress counts rounds.
///
/// Throws std::domain_error if every particle fails at the result.
Result iterated_filtering(const ParticleFilter& filter, const std::optional<Box>& box,
                          const FilteringSettings& settings, const Progress& progress = {});

}  // namespace episwarm
