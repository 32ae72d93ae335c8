#pragma once

// A beam search over readings. Each is a chain of segments, and readings that end on the same
// report are compared: the likeliest few are extended by every segment that could come next.

#include <cmath>
#include <vector>

#include "observe/screening/items.hpp"

namespace episwarm::screening {

/// The likeliest of the readings that agree on whether the last report stands by itself.
struct Likeliest {
  double score = -HUGE_VAL;  ///< its log probability
  double total = -HUGE_VAL;  ///< and that of them all
  std::vector<detail::Fate> fates;
  std::vector<bool> skipped;
  std::vector<int> turns;
  /// The counts expected of its last segment's reports, and the variance of the last's logarithm.
  std::vector<double> expected;
  double variance = 0;
  bool is_routine = false;
};

struct Readings {
  Likeliest believed, doubted;
  double turning = -HUGE_VAL;  ///< the log probability of those that end in a turn
};

Readings search(const std::vector<Item>& items, const detail::ScreenSettings& settings);

}  // namespace episwarm::screening
