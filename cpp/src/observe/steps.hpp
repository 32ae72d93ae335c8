#pragma once

// A triangle read as steps: the change of one row from one delay to the next.

#include <algorithm>
#include <cmath>
#include <vector>

#include "episwarm/observe/late_reports.hpp"
#include "require.hpp"

namespace episwarm::detail {

struct Revision {
  double before, after;  ///< not below 0; NaN where the row is not published

  bool is_known() const { return !std::isnan(before + after); }
  double moved() const { return std::abs(after - before); }
  double size() const { return std::max(before, after); }
};

inline std::size_t cell_of(const Triangle& t, int row, int delay) {
  return std::size_t(row) * t.delays + delay;
}

inline Revision revision_of(const Triangle& t, int row, int delay) {
  const std::size_t cell = cell_of(t, row, delay);
  return {std::max(t.known[cell - 1], 0.0), std::max(t.known[cell], 0.0)};
}

/// No row changes after this.
inline int last_time(const Triangle& t) { return std::min(t.now, t.rows + t.delays); }

/// Calls `visit(row, delay, step)` for each step of `time` that has a count at both ends.
template <class Visit>
void for_each_step(const Triangle& t, int time, Visit visit) {
  for (int delay = std::max(time - t.rows + 1, 1); delay < t.delays && delay <= time; ++delay) {
    const Revision step = revision_of(t, time - delay, delay);
    if (step.is_known()) visit(time - delay, delay, step);
  }
}

/// What one time brought.
struct Arrivals {
  double moved = 0;    ///< in rows that were published before
  double started = 0;  ///< in new rows
  bool has_new_row = false;

  double all() const { return moved + started; }
};

inline std::vector<Arrivals> arrivals_by_time(const Triangle& t) {
  std::vector<Arrivals> came(last_time(t) + 1);
  for (int row = 0; row < t.rows; ++row) {
    const double* counts = &t.known[cell_of(t, row, 0)];
    const int end = std::min(t.delays, last_time(t) - row + 1);
    int delay = 0;
    while (delay < end && std::isnan(counts[delay])) ++delay;
    if (delay == end) continue;
    came[row + delay].started += std::abs(counts[delay]), came[row + delay].has_new_row = true;
    while (++delay < end) {
      const Revision step = revision_of(t, row, delay);
      if (step.is_known()) came[row + delay].moved += step.moved();
    }
  }
  return came;
}

}  // namespace episwarm::detail
