#include "observe/screening/search.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "episwarm/parallel.hpp"
#include "infer/log_sum.hpp"
#include "observe/screening/habits.hpp"
#include "require.hpp"

namespace episwarm::screening {
namespace {

using detail::Fate;

/// Assumed: the sd of a day's change in growth, from a steady disease to an outbreak in a school,
/// with each one's probability. For reports of over a week, a report takes a week's place.
constexpr std::pair<double, double> kVolatilities[] = {
    {0.0015, 0.25}, {0.005, 0.4}, {0.016, 0.27}, {0.05, 0.06}, {0.15, 0.02}};
/// Assumed: where regions share a course, a greater volatility than this is rare.
constexpr double kUsualVolatility = 0.016;
/// Assumed: the chance of a turn on any day, the most for one report, and the scale of its step.
constexpr double kTurnChance = 0.003, kMostTurnChance = 0.012, kTurnScale = 0.4;
/// Assumed: a turn that other regions do not share has this share of that chance.
constexpr double kLoneTurn = 0.25;
/// Assumed: a small outbreak can simply end. The chance of that falls by e for so many counts due.
constexpr double kEndChance = 0.012, kEndCounts = 5;
/// Guard: with fewer counts due, an outbreak is as good as ended.
constexpr double kLeastEnding = 0.1;
/// Assumed: a surge keeps this share of its chance of being wild, and its step may be this many
/// times a usual turn's.
constexpr double kSurgeWild = 0.03, kSurgeScale = 5;
/// Assumed: the chances that a run goes on with a report of its kind, or of the other; a run of
/// skipped reports goes on more surely the longer it is, up to the third.
constexpr double kGoesOn = 0.6, kChangesKind = 0.05, kMostGoesOn = 0.97;
/// Assumed: the chances that a run is never made up for, that its release takes another report
/// (after short reports, and after skipped or negative ones), and that a wild report is taken back
/// by the next.
constexpr double kNeverReleased = 0.15, kReleaseGoesOn = 0.4, kBatchGoesOn = 0.05, kTakenBack = 0.1;
/// Assumed: earlier slips have often been mended, so the last reports' are this many times as
/// likely.
constexpr double kUnchecked = 2;
/// Guard: the reports that a run can have that are not zero, and that can release it.
constexpr int kMostShort = 10, kMostReleasing = 4;
/// Assumed: zeros that begin a series and last over this many days came before the outbreak.
constexpr int kLongestFirstRun = 21;
/// Guard: a report within so many standard deviations starts no slip, unless one is due.
constexpr double kUnsurprising = 1.5;
/// Assumed: a report that had this chance of being skipped surprises nobody.
constexpr double kRoutineChance = 0.25;
/// Guard: the readings that are extended, and how far behind the best they may be, in log units.
/// Those that agree on so many of the last reports are merged.
constexpr int kBeam = 8, kMergedAfter = 8;
constexpr double kBeamDepth = 14;
/// Derived: room for the few segments that each reading usually offers.
constexpr int kUsualPending = 4 * kBeam;

/// The reports from `first` up to `end`. Those of a run that is released are held, but for the
/// last.
struct Segment {
  int before, first, end;
  Fate fate;
  bool turns;
  double level;
};

struct Reading {
  LocalTrend trend;
  Habits habits{};
  double score = 0;
  int segment = -1;
  std::uint32_t recent = 0;  // three bits for what it makes of each of the last reports
  bool is_routine = false;   // whether its latest run was foretold
};

/// One report, or the sum of several, beside what a reading expects of it.
struct Count {
  double sum;
  const LocalTrend::Prediction& due;
  bool surprises;
};

class Search {
 public:
  Search(const std::vector<Item>& items, const detail::ScreenSettings& settings)
      : items_(items), settings_(settings) {}

  /// Adds the readings of all the reports to those `found` at other volatilities.
  void run(double volatility, double chance, Readings& found) {
    if (!settings_.course.empty()) chance *= lone_odds(volatility / kUsualVolatility);
    pending_[0].push_back({first_trend(volatility), {}, std::log(chance)});
    for (int next = 0; next < size_of(items_); ++next) {
      for (const Reading* reading : pruned(pending_[next])) extend(*reading, next);
      pending_.erase(next);
    }
    for (const Reading& reading : pending_[size_of(items_)]) {
      const Segment& last = segments_[reading.segment];
      Likeliest& best = last.fate == Fate::kOrdinary ? found.believed : found.doubted;
      best.total = log_sum(best.total, reading.score);
      if (last.turns) found.turning = log_sum(found.turning, reading.score);
      if (reading.score > best.score) describe(reading, best);
    }
  }

 private:
  void describe(const Reading& reading, Likeliest& out) const {
    out.score = reading.score, out.turns.clear(), out.expected.clear();
    out.fates.resize(items_.size()), out.skipped.resize(items_.size());
    for (int at = reading.segment; at >= 0; at = segments_[at].before) {
      const auto& [before, first, end, fate, turns, level] = segments_[at];
      // The count of a period, roughly.
      const double due = std::exp(level) * (settings_.incidence ? settings_.period : 1);
      for (int i = first; i < end; ++i) {
        out.fates[i] = fate == Fate::kHeld && i + 1 == end ? Fate::kOrdinary : fate;
        out.skipped[i] = out.fates[i] != Fate::kOrdinary && is_token(items_[i].count, due);
      }
      if (turns) out.turns.insert(out.turns.begin(), end - 1);
    }
    const Segment& last = segments_[reading.segment];
    for (int i = last.first; i < last.end; ++i) {
      const LocalTrend::Prediction due = reading.trend.predict(items_[i].span);
      const bool is_run = last.fate == Fate::kAwaited;
      out.expected.push_back(is_run ? reading.trend.due_in_run(items_[i].span) : due.mean);
      out.variance = due.variance;
    }
    out.is_routine = reading.is_routine && !last.turns;
  }

  LocalTrend first_trend(double volatility) const {
    Span span;
    double total = 0;
    // Of the first week, and any more that the first report may have to make up for.
    for (int i = 0; i < size_of(items_); ++i) {
      if (i * settings_.period >= (total > 0 ? 7 : kLongestFirstRun)) break;
      span.add(items_[i].span), total += std::max(items_[i].count, 0.0);
    }
    const auto exposure = [](const Span& of) {
      return std::accumulate(of.exposure.begin(), of.exposure.end(), 0.0);
    };
    return {items_[0].span.moment / exposure(items_[0].span), (total + 0.5) / exposure(span),
            volatility * std::min(7.0 / settings_.period, 1.0), settings_.period < 7,
            !settings_.course.empty()};
  }

  /// Those to extend, each of which takes over the probability of its twins.
  static std::vector<Reading*> pruned(std::vector<Reading>& readings) {
    std::vector<int> order(readings.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return readings[a].score > readings[b].score; });
    std::vector<Reading*> kept;
    const double least = order.empty() ? 0 : readings[order[0]].score - kBeamDepth;
    for (int i : order) {
      Reading& one = readings[i];
      if (one.score < least) break;
      const auto twin = std::find_if(kept.begin(), kept.end(), [&](const Reading* other) {
        return other->recent == one.recent;
      });
      if (twin != kept.end()) {
        (*twin)->score = log_sum((*twin)->score, one.score);
      } else if (size_of(kept) < kBeam) {
        kept.push_back(&one);
      }
    }
    return kept;
  }

  void offer(const Reading& from, int first, int end, Fate fate, double score, bool turns = false) {
    if (std::isnan(score)) return;
    std::vector<Reading>& waiting = pending_[end];
    waiting.reserve(kUsualPending);
    Reading& reading = waiting.emplace_back(from);
    reading.score += score;
    const bool is_slip = fate == Fate::kWild || fate == Fate::kAwaited;
    if (is_slip && end == size_of(items_)) reading.score += std::log(kUnchecked);
    for (int at = first; at < end; ++at) {
      const bool closes = fate == Fate::kHeld && at + 1 == end;
      reading.recent = reading.recent << 3 | (closes  ? 6 + turns
                                              : turns ? 5
                                                      : static_cast<int>(fate));
      reading.habits.count_report();
    }
    if (items_[end - 1].count > 0) reading.habits.count_batch();
    reading.recent &= (1u << 3 * kMergedAfter) - 1;
    segments_.push_back({reading.segment, first, end, fate, turns, reading.trend.level()});
    reading.segment = size_of(segments_) - 1;
  }

  /// Offers the reports from `first` up to `end` as one count: ordinary, or the first after a turn.
  void offer_sum(const Reading& reading, int first, int end, double score) {
    Span span;
    double sum = 0;
    for (int at = first; at < end; ++at) span.add(items_[at].span), sum += items_[at].count;
    if (sum < 0) return;
    const LocalTrend::Prediction due = reading.trend.predict(span);
    offer_count(reading, first, end, {sum, due, surprises(reading.trend, due, sum)}, score);
  }

  void offer_count(Reading next, int first, int end, const Count& count, double score) {
    const auto& [sum, due, is_odd] = count;
    const Item& last = items_[end - 1];
    const Fate fate = end - first > 1 ? Fate::kHeld : Fate::kOrdinary;
    next.habits.count_weekday(last.weekday, false);
    if (is_odd) {
      Reading turned = next;
      const double chance =
          std::min(kTurnChance * settings_.period * due.periods, kMostTurnChance) *
          (settings_.course.empty() ? 1 : kLoneTurn);
      const double scale = kTurnScale * (1 + (kSurgeScale - 1) * last.surge);
      const double fit = turned.trend.observe_turn(due, sum, scale, settings_.period);
      offer(turned, first, end, fate, score + std::log(chance) + fit, true);
    }
    score += next.trend.observe(due, sum);
    offer(next, first, end, fate, score);
  }

  static bool surprises(const LocalTrend& trend, const LocalTrend::Prediction& due, double count) {
    const double variance = due.variance + trend.noise_variance(due) + 1 / (due.mean + 0.5);
    return count < 0 || std::abs(log_miss(count, due.mean)) > kUnsurprising * std::sqrt(variance);
  }

  void extend(const Reading& reading, int at) {
    const Item& item = items_[at];
    const Chances chances = reading.habits.chances(item.weekday, item.holiday);
    const LocalTrend::Prediction due = reading.trend.predict(item.span);
    const bool is_odd = surprises(reading.trend, due, item.count);
    if (item.count >= 0) {
      offer_count(reading, at, at + 1, {item.count, due, is_odd}, std::log(chances.ordinary()));
    }
    if (item.count >= due.mean) {
      if (is_odd) go_wild(reading, at, chances.wild, due.mean);
    } else if (item.count != 0) {
      if (is_odd || item.holiday > 0) hold(reading, at);
    } else if (at == 0 || items_[at - 1].count != 0) {
      // A run takes in every zero of a stretch, which keeps the search linear.
      hold(reading, at);
      if (due.mean > kLeastEnding) die_out(reading, at, due);
    }
  }

  void die_out(Reading reading, int at, const LocalTrend::Prediction& due) {
    const double latest = std::min(due.mean, at > 0 ? std::abs(items_[at - 1].count) : HUGE_VAL);
    reading.trend.die_out(due, settings_.period);
    offer(reading, at, at + 1, Fate::kOrdinary, std::log(kEndChance) - latest / kEndCounts, true);
  }

  void go_wild(Reading reading, int at, double chance, double due) {
    chance *= std::pow(kSurgeWild, items_[at].surge);
    const double score = std::log(chance * wild_probability(items_[at].count, due));
    reading.habits.count_wild();
    reading.is_routine = false;
    offer(reading, at, at + 1, Fate::kWild, score);
    if (at + 1 < size_of(items_) && items_[at + 1].follows && items_[at + 1].count < 0) {
      offer_sum(reading, at, at + 2, score + std::log(kTakenBack));
    }
  }

  /// Offers each run that begins with a short report at `first`.
  void hold(Reading reading, int first) {
    // `routine` is the chance that the calendar explains the run, and `habit` that of any skip.
    double score = 0, owed = 0, share_before = -1, routine = 0, habit = 0;
    int skips = 0, shorts = 0;
    for (int at = first;; ++at) {
      const Item& item = items_[at];
      const double due = reading.trend.due_in_run(item.span);
      const Chances usual = reading.habits.chances(item.weekday, item.holiday);
      const bool is_skipped = is_token(item.count, due);
      // A correction says nothing of whether its neighbours are short.
      const bool is_apart = at == first || item.count < 0 || items_[at - 1].count < 0;
      const Chances chances = is_apart ? usual : within_run(usual, skips, routine);
      if (at > first) {
        const double ends = std::log(std::max(1 - chances.short_of - chances.skipped, 0.02));
        const double lost = item.follows ? never_released(skips) * (1 - routine) * (1 - habit) : 1;
        if (item.count != 0 || items_[at - 1].count != 0) {
          offer(reading, first, at, Fate::kLost, score + ends + std::log(lost));
        }
        if (item.follows && item.count > 0 && (skips || item.count > due)) {
          release(reading, first, at, score + ends + std::log(1 - lost), owed,
                  share_before < 0 ? kBatchGoesOn : kReleaseGoesOn);
        }
        if (item.count >= due || (item.count != 0 && shorts == kMostShort)) return;
        if (settings_.incidence && !item.follows) return;
        if (first == 0 && at * settings_.period >= kLongestFirstRun) return;
      } else {
        const Chances plain = reading.habits.chances(-1, 0);
        routine =
            1 - (is_skipped ? plain.skipped / usual.skipped : plain.short_of / usual.short_of);
        reading.is_routine =
            item.holiday > 0 || (item.count == 0 && usual.skipped > kRoutineChance);
        habit = is_skipped ? plain.skipped : 0;
        reading.habits.count_run(is_skipped, 1 - routine);
      }
      score += std::log(is_skipped
                            ? chances.skipped * token_probability(item.count, due)
                            : chances.short_of * short_probability(item.count, due, share_before));
      reading.habits.count_weekday(item.weekday, is_skipped);
      share_before = is_skipped ? -1 : item.count / due, owed += due - item.count;
      skips = is_skipped ? skips + 1 : 0, shorts += item.count != 0;
      if (at + 1 == size_of(items_)) return offer(reading, first, at + 1, Fate::kAwaited, score);
    }
  }

  /// The longer a silence, the more surely the report that ends it makes up for it.
  static double never_released(int skips) {
    return kNeverReleased / std::pow(std::clamp(skips, 1, 7), 2);
  }

  /// The chances for a report that follows so many skipped ones, or else a short one. A `routine`
  /// run ends when the timetable says.
  static Chances within_run(Chances usual, int skips, double routine) {
    const double goes_on = std::min(1 - (1 - kGoesOn) * 2 / (1 + std::max(skips, 1)), kMostGoesOn);
    usual.skipped += (1 - usual.skipped) * (skips ? goes_on * (1 - routine) : kChangesKind);
    usual.short_of = (1 - usual.skipped) * std::max(usual.short_of, skips ? kChangesKind : kGoesOn);
    return usual;
  }

  /// Offers the run from `first`, with what it owes released from `at` on.
  void release(Reading reading, int first, int at, double score, double owed, double goes_on) {
    for (const int end = at + kMostReleasing;; ++at) {
      offer_sum(reading, first, at + 1, score + std::log(1 - goes_on));
      const double excess = items_[at].count - reading.trend.predict(items_[at].span).mean;
      if (at + 1 == size_of(items_)) {
        // The rest of what is owed may still be to come.
        if (excess > 0 && excess < owed) {
          offer(reading, first, at + 1, Fate::kAwaited, score + std::log(goes_on / (owed + 1)));
        }
        return;
      }
      if (at + 1 == end || !items_[at + 1].follows || excess <= 0 || excess >= owed) return;
      score += std::log(goes_on / (owed + 1)), owed -= excess;
      reading.habits.count_weekday(items_[at].weekday, false);
    }
  }

  const std::vector<Item>& items_;
  const detail::ScreenSettings& settings_;
  std::vector<Segment> segments_;
  std::map<int, std::vector<Reading>> pending_;  // by the report that comes next
};

}  // namespace

Readings search(const std::vector<Item>& items, const detail::ScreenSettings& settings) {
  Readings found;
  for (const auto& [volatility, chance] : kVolatilities) {
    Heartbeat::check();
    Search(items, settings).run(volatility, chance, found);
  }
  return found;
}

}  // namespace episwarm::screening
