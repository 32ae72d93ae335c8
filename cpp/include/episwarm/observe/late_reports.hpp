#pragma once

// Reports that are still to come, by a chain ladder (Mack 1993) that forgets. Its errors are
// learnt from its own earlier predictions, each made from what was known then. Steps that are
// far from usual get less weight, and a skipped publication is no version.

#include <cstdint>
#include <vector>

#include "episwarm/batch.hpp"

namespace episwarm {

/// Time is in rows: days, weeks or months. Row r was first known at time r or later.
struct Triangle {
  int rows = 0, delays = 0;
  int now = 0;
  std::vector<double> known;       ///< as [row][delay], in counts; NaN before a row was published
  int cycle = 1;                   ///< 7 where the weekday of a report matters
  std::vector<int> holidays = {};  ///< the times at which less may be reported
};

/// Memories are in rows, and a weight falls by a factor of e over each.
/// Tuned: the memories, for rows of a day, by bench/tuning/ladder.py.
struct LadderSettings {
  double memory = 4;           ///< of the shortest delay
  double memory_growth = 0.1;  ///< what each row of delay adds to that
  double weekday_memory = 56;
  double error_memory = 45;
  /// Assumed: past errors are seen on part of what was to come, and overstate those of the whole.
  double drift_factor = 0.7;
};

/// What is expected of one row, in shares of its final count.
struct Outstanding {
  double share = 1;    ///< known so far
  double removed = 0;  ///< to be taken back by corrections
  double drift = 0;    ///< the log-scale error in what is to come, which all rows share
  double scatter = 0;  ///< the relative variance of the row's own error

  double added() const { return 1 - share + removed; }
  /// The relative variance of the share known, from the row's own error.
  double share_variance() const;
  /// The share known if the common error is `normal` standard deviations.
  double share_at(double normal) const;
};

/// One for each row.
std::vector<Outstanding> estimate_outstanding(const Triangle& triangle,
                                              const LadderSettings& settings = {});

/// Final counts of rows with these `known` counts. Each vector of `trends` has a smooth curve's
/// final count for each row, about which they scatter with that vector's dispersion.
Batch draw_final_counts(const std::vector<Outstanding>& rows, const std::vector<double>& known,
                        const Batch& trends, const std::vector<double>& dispersions,
                        std::uint64_t seed);

}  // namespace episwarm
