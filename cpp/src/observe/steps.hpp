#pragma once

// A triangle read as steps: the change of one row from one delay to the next.

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "episwarm/observe/late_reports.hpp"

namespace episwarm::detail {
inline double tune(const char* n, double d) { auto* v = std::getenv(n); return v ? std::atof(v) : d; }

struct Revision {
  double before, after;  ///< not below 0; NaN where the row is not published

  bool is_known() const { return !std::isnan(before + after); }
  double moved() const { return std::abs(after - before); }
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

}  // namespace episwarm::detail
