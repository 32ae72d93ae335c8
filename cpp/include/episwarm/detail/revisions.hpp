#pragma once

// Which revisions of a triangle are delay, and so worth learning from. A step is the change of one
// row from one time to the next, and a version is all the steps of one time.

#include <vector>

#include "episwarm/observe/late_reports.hpp"

namespace episwarm::detail {

struct Revisions {
  /// What came after a lapse in publication is shared out over the lapse.
  Triangle triangle;
  /// As [row][delay]: the robust weight of the step to that delay, from 0 to 1.
  std::vector<double> weights;
  /// By time: the factor that all the weights of a version share.
  std::vector<double> version_weights;
  /// By time: whether publication lapsed, being skipped or cut short by a holiday.
  std::vector<bool> lapsed;
  /// The last time before a lapse that is not yet over, and the share of what was due since that
  /// has come.
  int last_full = 0;
  double delivered = 1;
};

Revisions weigh_revisions(const Triangle& triangle);

/// What was set aside at one time.
struct Irregularity {
  enum class Kind { skipped, version, cell };
  Kind kind;
  int time;
  int row;  ///< of the largest revision that was set aside
};

/// In order of time. A revision that only undoes an earlier one is not listed.
std::vector<Irregularity> irregularities(const Revisions& revisions);

struct Completion {
  std::vector<Outstanding> rows;
  std::vector<Irregularity> irregularities;
  /// The time of the version without which the latest counts would be completed most differently,
  /// and by what factor, which is at least 1.
  int pivot = 0;
  double pivot_factor = 1;
};

/// `estimate_outstanding`, with what it found on the way.
Completion complete(const Triangle& triangle, const LadderSettings& settings);

}  // namespace episwarm::detail
