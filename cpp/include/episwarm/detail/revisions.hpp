#pragma once

// Which revisions of a triangle are delay, and so worth learning from. A step is the change of one
// row from one time to the next, and a version is all the steps of one time.

#include <vector>

#include "episwarm/observe/late_reports.hpp"

namespace episwarm::detail {

/// Each is from 0 to 1, and is 1 unless the step or version is far from the others.
struct RevisionWeights {
  std::vector<double> steps;     ///< as [row][delay], of the step to that delay
  std::vector<double> versions;  ///< by time; a factor in the weight of each of its steps
};

RevisionWeights weigh_revisions(const Triangle& triangle);

/// A triangle as the ladder learns from it.
struct Revisions {
  /// What came after a lapse in publication is shared out over the lapse.
  Triangle triangle;
  RevisionWeights weights;
  /// By time: whether publication was skipped, or cut short by a holiday.
  std::vector<bool> lapsed;
  /// The last time before a lapse that is not yet over, or else the present; and the share of what
  /// was due since then that has come.
  int last_full = 0;
  double delivered = 1;
};

Revisions screen_revisions(const Triangle& triangle);

/// What was set aside at one time.
struct Irregularity {
  enum class Kind { lapse, version, cell };
  Kind kind;
  int time;
  int row;  ///< of the largest step that was set aside, unless it is a lapse
};

struct Completion {
  std::vector<Outstanding> rows;
  std::vector<Irregularity> irregularities;  ///< in order of time
  /// The time of the version on which the completed latest counts turn most, and the factor by
  /// which it moves them, which is at least 1.
  int pivot = 0;
  double pivot_factor = 1;
};

/// `estimate_outstanding`, with what it found on the way.
Completion complete_triangle(const Triangle& triangle, const LadderSettings& settings);

}  // namespace episwarm::detail
