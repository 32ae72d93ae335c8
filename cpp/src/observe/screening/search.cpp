// A beam search over readings. Each is a chain of segments, and readings that end on the same
// report are compared: the likeliest few are extended by every segment that could come next.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "episwarm/detail/screening.hpp"
#include "episwarm/parallel.hpp"
#include "infer/log_sum.hpp"
#include "observe/screening/habits.hpp"
#include "observe/screening/items.hpp"
#include "require.hpp"

namespace episwarm::screening {
namespace {

using detail::Fate;

/// Assumed: the sd of a day's change in growth, from a steady disease to an outbreak in a school,
/// with each one's probability. For reports of over a week, a report takes a week's place.
constexpr std::pair<double, double> kVolatilities[] = {
    {0.0015, 0.25}, {0.005, 0.4}, {0.016, 0.27}, {0.05, 0.06}, {0.15, 0.02}};
/// Assumed: the chance of a turn on any day, the most for one report, and the scale of its step.
constexpr double kTurnChance = 0.003, kMostTurnChance = 0.012, kTurnScale = 0.4;
/// Assumed: a turn that other regions do not share has this share of that chance.
constexpr double kLoneTurn = 0.25;
/// Assumed: a small outbreak can simply end. The chance of that falls by e for so many counts due.
constexpr double kEndChance = 0.012, kEndCounts = 5;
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
constexpr double kRoutineChance = 0.3;
/// Guard: the readings that are extended, and how far behind the best they may be, in log units.
/// Those that agree on so many of the last reports are merged.
constexpr int kBeam = 8, kMergedAfter = 8;
constexpr double kBeamDepth = 14;
/// Guard: a reading must leave so many reports, and have this probability to move an interval.
constexpr int kFewestLeft = 3;
constexpr double kLeastReading = 0.02;

/// The reports from `first` up to `end`. Those of a run that is released are held, but for the
/// last.
struct Segment {
  int before, first, end;
  Fate fate;
  bool turns;
  double due;  // the count of a period, roughly
};

struct Reading {
  LocalTrend trend;
  Habits habits{};
  double score = 0;
  int segment = -1;
  std::uint32_t recent = 0;  // three bits for what it makes of each of the last reports
};

class Search {
 public:
  Search(const std::vector<Item>& items, const detail::ScreenSettings& settings)
      : items_(items), settings_(settings) {}

  /// The readings of all the reports.
  std::vector<Reading> run(double volatility, double chance) {
    pending_[0].push_back({first_trend(volatility), {}, std::log(chance)});
    for (int next = 0; next < size_of(items_); ++next) {
      for (const Reading& reading : pruned(std::move(pending_.extract(next).mapped()))) {
        extend(reading, next);
      }
    }
    return std::move(pending_.extract(size_of(items_)).mapped());
  }

  const Segment& last_segment(const Reading& reading) const { return segments_[reading.segment]; }

  std::vector<Fate> fates_of(const Reading& reading) const {
    std::vector<Fate> fates(items_.size());
    for (int at = reading.segment; at >= 0; at = segments_[at].before) {
      const auto& [before, first, end, fate, turns, due] = segments_[at];
      std::fill(&fates[first], fates.data() + end, fate);
      if (fate == Fate::kHeld) fates[end - 1] = Fate::kOrdinary;
    }
    return fates;
  }

  std::vector<bool> skipped_in(const Reading& reading) const {
    std::vector<bool> skipped(items_.size());
    for (int at = reading.segment; at >= 0; at = segments_[at].before) {
      const auto& [before, first, end, fate, turns, due] = segments_[at];
      if (fate == Fate::kOrdinary || fate == Fate::kWild) continue;
      for (int i = first; i < end - (fate == Fate::kHeld); ++i)
        skipped[i] = is_token(items_[i].count, due);
    }
    return skipped;
  }

  std::vector<int> turns_in(const Reading& reading) const {
    std::vector<int> turns;
    for (int at = reading.segment; at >= 0; at = segments_[at].before) {
      if (segments_[at].turns) turns.insert(turns.begin(), segments_[at].end - 1);
    }
    return turns;
  }

  bool is_routine(const Habits& habits, int at) const {
    const Chances chances = habits.chances(items_[at].weekday, items_[at].holiday);
    return (items_[at].count == 0 && chances.skipped > kRoutineChance) || items_[at].holiday > 0;
  }

 private:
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
            volatility * std::min(7.0 / settings_.period, 1.0), settings_.period < 7};
  }

  static std::vector<Reading> pruned(std::vector<Reading> readings) {
    std::vector<int> order(readings.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return readings[a].score > readings[b].score; });
    std::vector<Reading> kept;
    for (int i : order) {
      const Reading& one = readings[i];
      if (one.score < readings[order[0]].score - kBeamDepth) break;
      const auto twin = std::find_if(kept.begin(), kept.end(), [&](const Reading& other) {
        return other.recent == one.recent;
      });
      if (twin != kept.end()) {
        twin->score = log_sum(twin->score, one.score);
      } else if (size_of(kept) < kBeam) {
        kept.push_back(one);
      }
    }
    return kept;
  }

  void offer(Reading reading, int first, int end, Fate fate, double score, bool turns = false) {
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
    segments_.push_back({reading.segment, first, end, fate, turns,
                         reading.trend.rate() * (settings_.incidence ? settings_.period : 1)});
    reading.segment = size_of(segments_) - 1;
    pending_[end].push_back(reading);
  }

  /// Offers the reports from `first` up to `end` as one count: ordinary, or the first after a turn.
  void offer_sum(const Reading& reading, int first, int end, double score) {
    Span span;
    double sum = 0;
    for (int at = first; at < end; ++at) span.add(items_[at].span), sum += items_[at].count;
    if (sum < 0) return;
    const Item& last = items_[end - 1];
    const Fate fate = end - first > 1 ? Fate::kHeld : Fate::kOrdinary;
    const LocalTrend::Prediction due = reading.trend.predict(span);
    Reading next = reading;
    next.habits.count_weekday(last.weekday, false);
    if (surprises(reading.trend, due, sum)) {
      Reading turned = next;
      const double chance =
          std::min(kTurnChance * settings_.period * span.periods, kMostTurnChance) *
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
    offer_sum(reading, at, at + 1, std::log(chances.ordinary()));
    if (item.count >= due.mean) {
      if (is_odd) go_wild(reading, at, chances.wild, due.mean);
    } else if (item.count != 0) {
      if (is_odd || item.holiday > 0) hold(reading, at);
    } else if (at == 0 || items_[at - 1].count != 0) {
      // A run takes in every zero of a stretch, which keeps the search linear.
      hold(reading, at);
      if (due.mean > 1) die_out(reading, at, due);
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
    offer(reading, at, at + 1, Fate::kWild, score);
    if (at + 1 < size_of(items_) && items_[at + 1].follows && items_[at + 1].count < 0) {
      offer_sum(reading, at, at + 2, score + std::log(kTakenBack));
    }
  }

  /// Offers each run that begins with a short report at `first`.
  void hold(Reading reading, int first) {
    double score = 0, owed = 0, share_before = -1, routine = 0, habit = 0;
    int skips = 0, shorts = 0;
    for (int at = first;; ++at) {
      const Item& item = items_[at];
      const double due = reading.trend.predict(item.span).mean;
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

/// Other regions' course stands in for a trend of the series' own.
bool leaves_too_few(const std::vector<Fate>& reading, const detail::ScreenSettings& settings) {
  return std::count(reading.begin(), reading.end(), Fate::kOrdinary) <
         (settings.course.empty() ? kFewestLeft : 1);
}

detail::Screening at_face_value(const std::vector<Item>& items) {
  detail::Screening found;
  found.skipped.resize(items.size());
  for (const Item& item : items)
    found.believed.push_back(item.count < 0 ? Fate::kLost : Fate::kOrdinary);
  return found;
}

/// `variance` is that of the logarithm of what was expected of the last report.
void steady(detail::Screening& found, const std::vector<Item>& items, double variance,
            double unit) {
  if (found.doubted.empty() || found.doubted.back() == Fate::kOrdinary) return;
  const double doubt = found.doubt;
  auto item = items.end() - size_of(found.expected);
  for (double expected : found.expected) {
    const double count = std::max(item++->count, 0.0), miss = log_miss(count, expected / unit);
    found.steadied.push_back(unit * std::max((count + 0.5) * std::exp(-doubt * miss) - 0.5, 0.0));
    found.steadied_variance = doubt * (variance + (1 - doubt) * miss * miss);
  }
}

}  // namespace
}  // namespace episwarm::screening

namespace episwarm::detail {

Screening screen(const std::vector<Report>& reports, const ScreenSettings& settings) {
  using namespace screening;
  require(settings.unit > 0 && settings.period >= 1, "Screening needs a unit and a period.");
  const std::vector<Item> items = items_of(reports, settings);
  if (items.empty()) return {};
  Screening found;
  // For the readings that believe the last report, and for those that doubt it.
  double totals[2] = {-HUGE_VAL, -HUGE_VAL}, best[2] = {-HUGE_VAL, -HUGE_VAL};
  std::vector<bool> skipped[2];
  std::vector<int> turns[2];
  double variance = 0, turning = -HUGE_VAL;
  for (const auto& [volatility, chance] : kVolatilities) {
    Heartbeat::check();
    Search search(items, settings);
    for (const Reading& reading : search.run(volatility, chance)) {
      const Segment& last = search.last_segment(reading);
      const bool doubts = last.fate != Fate::kOrdinary;
      totals[doubts] = log_sum(totals[doubts], reading.score);
      if (last.turns) turning = log_sum(turning, reading.score);
      if (reading.score <= best[doubts]) continue;
      best[doubts] = reading.score;
      (doubts ? found.doubted : found.believed) = search.fates_of(reading);
      skipped[doubts] = search.skipped_in(reading), turns[doubts] = search.turns_in(reading);
      if (!doubts) continue;
      found.expected.clear();
      for (int at = last.first; at < last.end; ++at) {
        const LocalTrend::Prediction due = reading.trend.predict(items[at].span);
        found.expected.push_back(due.mean * settings.unit), variance = due.variance;
      }
      found.is_routine = last.fate != Fate::kWild && search.is_routine(reading.habits, last.first);
    }
  }
  found.doubt = 1 / (1 + std::exp(totals[0] - totals[1]));
  found.turn = std::exp(turning - log_sum(totals[0], totals[1]));
  if (leaves_too_few(found.likeliest(), settings)) return at_face_value(items);
  found.skipped = skipped[found.doubt > 0.5], found.turns = turns[found.doubt > 0.5];
  const double second = std::min(found.doubt, 1 - found.doubt);
  if (second >= kLeastReading && !leaves_too_few(found.unlikelier(), settings))
    found.second_reading = second;
  steady(found, items, variance, settings.unit);
  return found;
}

}  // namespace episwarm::detail
