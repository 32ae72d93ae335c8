#pragma once

// What a count would be with no outbreak: the endemic member's usual level and trend, without its
// terms that follow the last weeks. They are taken of counts, so that a tail can be judged.

#include <vector>

namespace episwarm {

struct UsualCount {
  double mean, variance;  ///< of one more report, with the error of the estimate
};

/// For each step from `first`, from earlier ones alone; NaN where too few of those are known.
/// A step's `exposure` multiplies its mean, as its length or the share that is reported does.
std::vector<UsualCount> usual_counts(const std::vector<double>& counts,
                                     const std::vector<double>& exposures, double step_days,
                                     int first, int threads = 0);

}  // namespace episwarm
