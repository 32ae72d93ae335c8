#pragma once

// How likely each slip is, from a prior and from the series' own past; and what slips look like.
// A probability of a count is per count, so that it compares with an ordinary report's.

#include <algorithm>
#include <array>
#include <cmath>

#include "constants.hpp"
#include "observe/screening/local_trend.hpp"

namespace episwarm::screening {

/// Assumed: before a series shows its own habits, the chances that a report is wild, is short or is
/// skipped. The first two count as much as so many reports, and the past fades over so many.
constexpr double kWildChance = 0.01, kShortChance = 0.015, kSkipChance = 0.004;
constexpr double kPriorReports = 150, kRememberedReports = 120;
/// Assumed: reporting in batches is a habit that a few batches show, and that soon changes.
constexpr double kPriorBatches = 2, kRememberedBatches = 8;
/// Assumed: a weekday that was skipped keeps being so, as learnt over about this many weeks.
constexpr double kTimetableWeeks = 2.5;
/// Assumed: the chance that a holiday's report is short, and as much that it is skipped.
constexpr double kHolidayChance = 0.3;
/// Assumed: a report of under this share of what is due is as good as skipped.
constexpr double kTokenShare = 0.04;
/// Assumed: a wild report's excess on the log scale is gamma, of shape 2 and this scale. Below some
/// twenty counts, it is more likely a cluster of cases.
constexpr double kWildScale = 0.8, kClusterCounts = 20;
/// Assumed: of short reports, the share that are negative, and that repeat the shortfall before
/// them to within this relative error.
constexpr double kNegativeShare = 0.1, kRepeatShare = 0.6, kRepeatError = 0.15;

struct Chances {
  double wild, short_of, skipped;

  double ordinary() const { return std::max(1 - wild - short_of - skipped, 0.02); }
};

class Habits {
 public:
  /// `weekday` is -1 for a report of a week or more, and `holiday` is from 0 to 1.
  Chances chances(int weekday, double holiday) const {
    const auto learnt = [&](double prior, double events) {
      return (prior * kPriorReports + events) / (kPriorReports + reports_);
    };
    Chances now{learnt(kWildChance, wilds_), learnt(kShortChance, shorts_),
                kSkipChance + skips_ / (kPriorBatches + batches_ + 1)};
    // Once may be a holiday, and twice is a timetable.
    if (weekday >= 0) now.skipped += 0.95 * (1 - now.skipped) * std::pow(timetable_[weekday], 2);
    now.short_of += kHolidayChance * holiday * (1 - now.skipped);
    now.skipped += kHolidayChance * holiday * (1 - now.skipped);
    return now;
  }

  void count_report() {
    constexpr double kKept = 1 - 1 / kRememberedReports;
    reports_ = kKept * reports_ + 1, wilds_ *= kKept, shorts_ *= kKept;
  }
  /// A count above zero has come, by itself or after skipped reports.
  void count_batch() {
    constexpr double kKept = 1 - 1 / kRememberedBatches;
    batches_ = kKept * batches_ + 1, skips_ *= kKept;
  }
  void count_wild() { ++wilds_; }
  /// `surprise` is the chance that neither the weekday nor a holiday explains it.
  void count_run(bool is_skipped, double surprise) { (is_skipped ? skips_ : shorts_) += surprise; }
  void count_weekday(int weekday, bool is_skipped) {
    if (weekday >= 0) timetable_[weekday] += (is_skipped - timetable_[weekday]) / kTimetableWeeks;
  }

 private:
  double reports_ = 0, wilds_ = 0, shorts_ = 0, batches_ = 0, skips_ = 0;
  std::array<double, 7> timetable_{};
};

inline bool is_token(double count, double due) { return count >= 0 && count <= kTokenShare * due; }

inline double wild_probability(double count, double due) {
  const double excess = log_miss(count, due) / kWildScale;
  const double cluster = std::pow(kClusterCounts / (count - due), 2);
  return excess * std::exp(-excess) / kWildScale / (count + 0.5) / (1 + cluster);
}

/// Most are zero, and the rest are even on the log scale.
inline double token_probability(double count, double due) {
  return count == 0 ? 0.95 : 0.05 / ((count + 0.5) * (1 + std::log1p(kTokenShare * due)));
}

/// `before` is the share of its due that the report before had, or negative if that was not short.
inline double short_probability(double count, double due, double before) {
  if (count < 0) {
    // Cauchy's, on the log scale.
    return kNegativeShare / (2 * kPi * (1 + std::pow(log_miss(-count, due) / 2, 2))) /
           (0.5 - count);
  }
  const double share = count / due, fresh = 1.5 * (1 - share * share) / (due + 1);
  if (before < 0) return (1 - kNegativeShare) * fresh;
  const double sd = std::sqrt(std::pow(kRepeatError * before * due, 2) + before * due + 0.25);
  const double repeated = 0.4 / sd * std::exp(-std::pow((count - before * due) / sd, 2) / 2);
  return (1 - kNegativeShare) * (kRepeatShare * repeated + (1 - kRepeatShare) * fresh);
}

}  // namespace episwarm::screening
