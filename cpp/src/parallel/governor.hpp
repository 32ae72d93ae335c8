#pragma once

#include <algorithm>

namespace episwarm {

/// Decides how many threads to use. A team ends only when all its threads have had a core, so one
/// that waits behind another program holds up a job of microseconds for milliseconds. The governor
/// sets what a team has gained over a smaller one against such stalls, and once that account is
/// overdrawn it rests some threads, for longer each time.
class Governor {
 public:
  /// Guard: a smaller loss is the ordinary cost of forking.
  static constexpr double kStallSeconds = 150e-6;

  int team(int wanted, double now) const {
    return now < rest_ends_ ? std::min(wanted, limit_) : wanted;
  }

  /// A team took `seconds` over a job, for which its threads were given `work` seconds of a core.
  void report(int team, double seconds, double work, double now) {
    const int smaller = team - std::max(1, team / 4);
    const double gain = work / smaller - seconds;
    if (gain < 0 && gain > -kStallSeconds) return;
    credit_ = std::min(credit_ + gain, kMostCredit);
    if (credit_ == kMostCredit) rest_ratio_ = kLeastRestRatio;
    if (credit_ >= 0) return;
    limit_ = smaller;
    rest_ends_ = now + std::min(-gain * rest_ratio_, kLongestRest);
    rest_ratio_ = std::min(2 * rest_ratio_, kMostRestRatio);
    credit_ = 0;
  }

 private:
  /// Guard: in seconds, a few of the scheduler's time slices, so that one stall on an idle machine
  /// passes.
  static constexpr double kMostCredit = 0.01;
  /// Guard: a rest over the stall that caused it, which bounds the share of time lost in trying
  /// again.
  static constexpr double kLeastRestRatio = 8, kMostRestRatio = 64;
  /// Guard: in seconds.
  static constexpr double kLongestRest = 1;

  double credit_ = 0.001;  // pays for starting the threads
  double rest_ratio_ = kLeastRestRatio, rest_ends_ = 0;
  int limit_ = 1;
};

}  // namespace episwarm
