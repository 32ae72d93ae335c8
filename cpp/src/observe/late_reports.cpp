#include "episwarm/observe/late_reports.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "episwarm/detail/revisions.hpp"
#include "episwarm/observe/samplers.hpp"
#include "episwarm/parallel.hpp"
#include "require.hpp"
#include "steps.hpp"

namespace episwarm {
namespace {

/// Assumed: a weekday's factor is drawn toward 1 by this many counts, since few cannot show one.
constexpr double kWeekdayPrior = 5;
/// Assumed: each earlier delay counts as having had this many reports more, as under Jeffreys'
/// prior. Else one late report of an outbreak's first case would double every count since.
constexpr double kPriorCount = 0.5;
/// Assumed: forgetting slows where a share rests on fewer counts than this, which give it to within
/// 5%.
constexpr double kFewCounts = 400;
/// Guard: of what is known after a step, no more than this is taken to arrive in it.
constexpr double kMostArriving = 0.9999;
/// Assumed: with less of a row in, a trend predicts it and not the ladder.
constexpr double kLeastTelling = 0.005;
/// Assumed: the errors assumed before any has been seen, and how many past times that is worth.
constexpr double kPriorDrift = 0.3, kPriorScatter = 0.1, kPriorWeight = 1;
/// Assumed: a past error counts fully once sampling adds less than this to its variance.
constexpr double kTellingVariance = 0.05;
/// Assumed: Student's degrees of freedom, since reporting now and then changes abruptly.
constexpr double kErrorDf = 4;
/// Assumed: the groups of delays that share their errors, and their weekday factors, since single
/// delays have too few counts.
constexpr int kBlocks = 4, kWeekdayBands = 9;

const double kLevelPrior = detail::tune("LP", 10), kLevelMemory = detail::tune("LM", 1);
const int kLevelBands = detail::tune("LB", 2);
/// Guard: a row that is not published has this share in, so that it can be divided by.
constexpr double kLeastShare = 1e-4;
/// Guard: a version is judged by the counts that it moves beyond this many, and by at least this
/// share of the latest counts.
constexpr double kFewToMove = 10, kLeastToJudge = 0.2;

/// The first week's delays each have weekday factors of their own; then a week; then the rest.
int weekday_band(int delay) { return delay <= 7 ? delay - 1 : delay <= 14 ? 7 : 8; }

/// Errors are learnt for ages of 0, 1, 2 to 3, and 4 to 7 cycles.
int block_of(int age, int cycle) { return std::min(age / cycle, 2) + (age / cycle >= 4); }

/// What a step of delay does, in shares of what is known after it.
struct Hazard {
  double up = 0, down = 0;
};

class Ladder {
 public:
  Ladder(const detail::Revisions& revisions, const LadderSettings& settings)
      : t_(revisions.triangle),
        weights_(revisions.weights),
        settings_(settings),
        recent_(t_.delays * t_.cycle),
        lasting_(recent_),
        latest_(recent_),
        hazards_(recent_.size()),
        kept_(t_.known.size(), 1) {}

  double known(int row, int delay) const { return t_.known[detail::cell_of(t_, row, delay)]; }
  double weight(int row, int delay) const { return weights_[detail::cell_of(t_, row, delay)]; }
  const Hazard& hazard(int row, int delay) const { return hazards_[at(delay, row + delay)]; }

  /// Takes in the reports of `time`.
  void advance(int time) {
    const double lasting = std::exp(-1 / settings_.weekday_memory);
    for (int delay = 1; delay < t_.delays; ++delay) {
      const int row = time - delay;
      if (row < 0 || row >= t_.rows) continue;
      const detail::Revision step = detail::revision_of(t_, row, delay);
      if (!step.is_known()) continue;
      double counted = 0;
      for (int day = 0; day < t_.cycle; ++day) counted += recent_[at(delay, day)].after;
      // A step that is set aside displaces no earlier one.
      const double rate = weight(row, delay) / (settings_.memory + settings_.memory_growth * delay);
      const double keep = std::exp(-rate * counted / (counted + kFewCounts));
      const double brief = std::exp(-rate / kLevelMemory);
      for (int day = 0; day < t_.cycle; ++day) {
        recent_[at(delay, day)].fade(keep), lasting_[at(delay, day)].fade(lasting);
        latest_[at(delay, day)].fade(brief);
      }
      for (auto* sums : {&recent_, &lasting_, &latest_}) {
        (*sums)[at(delay, time)].add(step, weight(row, delay));
      }
      kept_[detail::cell_of(t_, row, delay)] = keep;
    }
  }

  void estimate() {
    const auto factors = weekday_factors();
    std::array<double, 4> seen{}, expected{};
    for (int delay = 1; delay < t_.delays; ++delay) {
      const auto& factor = factors[weekday_band(delay)];
      Sums all;
      for (int day = 0; day < t_.cycle; ++day) {
        const Sums& own = recent_[at(delay, day)];
        all.up += own.up, all.down += own.down, all.after += own.after * factor[day];
      }
      for (int day = 0; day < t_.cycle; ++day) {
        const double scale = factor[day] / (all.after + kPriorCount * delay);
        hazards_[at(delay, day)] = {std::min(all.up * scale, kMostArriving), all.down * scale};
        seen[level_band(delay)] += latest_[at(delay, day)].up;
        expected[level_band(delay)] += latest_[at(delay, day)].after * all.up * factor[day] / (all.after + 1e-9);
      }
    }
    for (int delay = 1; delay < t_.delays; ++delay) {
      const int band = level_band(delay);
      const double level = (seen[band] + kLevelPrior) / (expected[band] + kLevelPrior);
      for (int day = 0; day < t_.cycle; ++day) {
        double& up = hazards_[at(delay, day)].up;
        up = level * up / (1 - up + level * up);
      }
    }
  }

  /// By time: the factor on the share of `row` that is in, were that version left out.
  std::vector<double> shares_without(int row) const {
    std::vector<double> factors(t_.now + 1, 1);
    for (int delay = t_.now - row + 1; delay < t_.delays; ++delay) {
      Sums all{0, 0, kPriorCount * delay};
      for (int day = 0; day < t_.cycle; ++day) {
        const Sums& own = recent_[at(delay, day)];
        all.up += own.up, all.down += own.down, all.after += own.after;
      }
      double remaining = 1;
      for (int past = std::min(t_.now - delay, t_.rows - 1); past >= 0; --past) {
        const detail::Revision step = detail::revision_of(t_, past, delay);
        if (!step.is_known()) continue;
        Sums others = all;
        others.add(step, -remaining * weight(past, delay));
        factors[past + delay] *= others.share_before() / all.share_before();
        remaining *= kept_[detail::cell_of(t_, past, delay)];
      }
    }
    return factors;
  }

  /// The row at delay `from`, in shares of its count at delay `to`.
  Outstanding between(int row, int from, int to) const {
    Outstanding left;
    for (int delay = std::min(to, t_.delays - 1); delay > from; --delay) {
      const Hazard& step = hazard(row, delay);
      left.removed += left.share * step.down;
      left.share *= 1 - step.up + step.down;
    }
    return left;
  }

 private:
  struct Sums {
    double up = 0, down = 0, after = 0;

    void fade(double keep) { up *= keep, down *= keep, after *= keep; }
    void add(const detail::Revision& step, double weight) {
      (step.after > step.before ? up : down) += weight * step.moved();
      after += weight * step.after;
    }
    double share_before() const { return (after - up + down) / after; }
  };

  int level_band(int delay) const { return std::min((delay - 1) / t_.cycle, kLevelBands - 1); }
  int at(int delay, int time) const { return delay * t_.cycle + time % t_.cycle; }

  std::array<std::array<double, 7>, kWeekdayBands> weekday_factors() const {
    std::array<std::array<double, 7>, kWeekdayBands> seen{}, expected{};
    for (int delay = 1; delay < t_.delays; ++delay) {
      double up = 0, after = 1e-9;
      for (int day = 0; day < t_.cycle; ++day) {
        up += lasting_[at(delay, day)].up, after += lasting_[at(delay, day)].after;
      }
      for (int day = 0; day < t_.cycle; ++day) {
        seen[weekday_band(delay)][day] += lasting_[at(delay, day)].up;
        expected[weekday_band(delay)][day] += lasting_[at(delay, day)].after * up / after;
      }
    }
    for (int band = 0; band < kWeekdayBands; ++band) {
      for (int day = 0; day < t_.cycle; ++day) {
        seen[band][day] = (seen[band][day] + kWeekdayPrior) / (expected[band][day] + kWeekdayPrior);
      }
    }
    return seen;
  }

  const Triangle& t_;
  const std::vector<double>& weights_;
  LadderSettings settings_;
  std::vector<Sums> recent_, lasting_, latest_;
  std::vector<Hazard> hazards_;
  std::vector<double> kept_;  ///< as [row][delay]: what that step left of earlier ones' weights
};

/// A weighted mean of squared errors beyond their sampling variance.
class Excess {
 public:
  explicit Excess(double prior) : sum_(kPriorWeight * prior), weight_(kPriorWeight) {}

  void add(double error, double sampling_variance, double weight) {
    weight *= std::pow(kTellingVariance / (kTellingVariance + sampling_variance), 2);
    sum_ += weight * (error * error - sampling_variance), weight_ += weight;
  }
  double variance() const { return std::max(sum_ / weight_, 1e-4); }

 private:
  double sum_, weight_;
};

/// The changes that were predicted for some rows, set against those that have come since.
struct Check {
  double known = 0, moved = 0, missed = 0, whole = 0;

  double error() const {
    return std::log(std::max(moved + 0.5 + missed, 0.2 * moved + 0.1) / (moved + 0.5));
  }
  double sampling_variance() const { return 1 / (moved + 0.5) + 1 / (known + 0.5); }
  /// Little is learnt where little of what was to come is due yet.
  double due() const { return std::pow(moved / (whole + 1e-9), 2); }
};

/// Of a row, from what was known at `age`. A step counts, as predicted and as come, by its weight.
Check check_of(const Ladder& ladder, const Triangle& t, int row, int age) {
  Check check{ladder.known(row, age)};
  double predicted = check.known;
  for (int delay = age + 1; delay < t.delays; ++delay) {
    const Hazard& hazard = ladder.hazard(row, delay);
    const double growth = 1 / (1 - hazard.up + hazard.down);
    predicted *= growth;
    const double moving = predicted * (hazard.up + hazard.down);
    check.whole += moving;
    if (row + delay > t.now) continue;
    const detail::Revision step = detail::revision_of(t, row, delay);
    const double weight = step.is_known() ? ladder.weight(row, delay) : 0;
    check.moved += weight * moving, check.missed *= growth;
    if (weight > 0) check.missed += weight * (step.after - step.before * growth);
  }
  return check;
}

class PastErrors {
 public:
  void add(const Ladder& ladder, const Triangle& t, int time, double weight) {
    std::array<Check, kBlocks> blocks;
    std::vector<std::pair<int, Check>> rows;
    for (int age = 0; age < 8 * t.cycle && age <= time && age + 1 < t.delays; ++age) {
      const int row = time - age;
      if (row >= t.rows || !(ladder.known(row, age) >= 0)) continue;
      if (ladder.weight(row, age + 1) == 0) continue;
      if (ladder.between(row, age, t.now - row).share < kLeastTelling) continue;
      const Check one = check_of(ladder, t, row, age);
      Check& block = blocks[block_of(age, t.cycle)];
      block.known += one.known, block.moved += one.moved;
      block.missed += one.missed, block.whole += one.whole;
      rows.emplace_back(block_of(age, t.cycle), one);
    }
    for (int b = 0; b < kBlocks; ++b) {
      drifts[b].add(blocks[b].error(), blocks[b].sampling_variance(), weight * blocks[b].due());
    }
    for (const auto& [b, one] : rows) {
      scatters[b].add(one.error() - blocks[b].error(), one.sampling_variance(), weight * one.due());
    }
  }

  std::vector<Excess> drifts{kBlocks, Excess(kPriorDrift * kPriorDrift)};
  std::vector<Excess> scatters{kBlocks, Excess(kPriorScatter)};
};

/// A row as it stands. During a lapse, it is only part of the way on from its last full version.
Outstanding outstanding_now(const Ladder& ladder, const detail::Revisions& found, int row) {
  const Triangle& t = found.triangle;
  Outstanding left = ladder.between(row, t.now - row, t.delays);
  const int age = found.last_full - row;
  if (found.last_full == t.now || age >= t.delays) return left;
  Outstanding then{kLeastShare};
  if (age >= 0 && !std::isnan(ladder.known(row, age))) then = ladder.between(row, age, t.delays);
  left.share = then.share + found.delivered * (left.share - then.share);
  left.removed = then.removed + found.delivered * (left.removed - then.removed);
  return left;
}

/// Finds the version on which the completed latest counts turn most: by what it taught the ladder
/// or, if it is the last and is irregular, by what it did to the counts themselves.
void find_pivot(const Ladder& ladder, const detail::Revisions& found, detail::Completion& done) {
  const Triangle& t = found.triangle;
  const auto consider = [&](int time, double with, double without) {
    const double factor = (std::max(with, without) + kFewToMove) / (std::min(with, without) + kFewToMove);
    if (factor > done.pivot_factor) done.pivot = time, done.pivot_factor = factor;
  };
  double count = 0, share = 0, due = 0;
  std::vector<double> shares_without(t.now + 1);
  int row = t.rows - 1;
  for (; row >= 0 && (row >= t.rows - t.cycle || share < kLeastToJudge); --row) {
    const double known = ladder.known(row, std::min(t.now - row, t.delays - 1));
    if (!(known >= 0)) continue;
    count += known, share += done.rows[row].share;
    due += ladder.between(row, t.now - row, t.delays).share;
    if (row >= t.rows - t.cycle || t.cycle == 7 || true) {
    const std::vector<double> factors = ladder.shares_without(row);
    for (int time = 0; time <= t.now; ++time) shares_without[time] += done.rows[row].share * factors[time];
    }
  }
  if (share == 0) return;
  const int rows = t.rows - 1 - row;
  const double completed = rows * count / share;
  for (int time = 1; time <= t.now; ++time) consider(time, completed, rows * count / shares_without[time]);
  if (found.last_full < t.now) consider(t.now, completed, rows * count / due);

  // The newest row has no step, so the rows before it show whether the last version is wild.
  double revised = 0, unrevised = 0;
  for (int delay = t.now - t.rows + 1, seen = 0; delay < std::min(t.delays, t.now + 1) && seen < t.cycle; ++delay) {
    if (delay == 0 || found.last_full < t.now) continue;
    const detail::Revision step = detail::revision_of(t, t.now - delay, delay);
    if (!step.is_known()) continue;
    const Hazard& hazard = ladder.hazard(t.now - delay, delay);
    const double weight = ladder.weight(t.now - delay, delay);
    revised += step.after, ++seen;
    unrevised += weight * step.after + (1 - weight) * step.before / (1 - hazard.up + hazard.down);
  }
  consider(t.now, revised, unrevised);
}

double gamma_factor(double variance, Random& random) {
  return variance > 1e-9 ? draw_gamma(1 / variance, random) * variance : 1;
}

/// The ladder gives means. Where reports come in rare lumps, the usual case is far less.
double drift_factor(double drift, double normal) {
  return std::exp(std::clamp(drift * normal - drift * drift / 2, -4.0, 2.5));
}

}  // namespace

double Outstanding::share_variance() const { return std::pow(added() + removed, 2) * scatter; }

double Outstanding::share_at(double normal) const {
  return share / std::max(share + added() * drift_factor(drift, normal) -
                              removed * drift_factor(drift, -normal),
                          0.2);
}

std::vector<Outstanding> estimate_outstanding(const Triangle& t, const LadderSettings& settings) {
  return detail::complete(t, settings).rows;
}

detail::Completion detail::complete(const Triangle& t, const LadderSettings& settings) {
  require(t.rows >= 1 && t.delays >= 1 && t.now >= t.rows - 1 && (t.cycle == 1 || t.cycle == 7) &&
              t.known.size() == std::size_t(t.rows) * t.delays,
          "A triangle needs a value for each row and delay, and a cycle of 1 or 7.");
  require(settings.memory > 0 && settings.memory_growth >= 0 && settings.weekday_memory > 0 &&
              settings.error_memory > 0,
          "Memories must be positive.");
  const Revisions found = weigh_revisions(t);
  Ladder ladder(found, settings);
  PastErrors errors;
  for (int time = 1; time <= last_time(t); ++time) {
    Heartbeat::check();
    ladder.advance(time);
    const double age = (t.now - time) / settings.error_memory;
    if (age > 3 || time == t.now || found.lapsed[time]) continue;
    ladder.estimate();
    errors.add(ladder, found.triangle, time, std::exp(-age));
  }
  ladder.estimate();
  Completion done;
  for (int row = 0; row < t.rows; ++row) {
    Outstanding& left = done.rows.emplace_back(outstanding_now(ladder, found, row));
    const int block = block_of(t.now - row, t.cycle);
    left.drift = settings.drift_factor * std::sqrt(errors.drifts[block].variance());
    left.scatter = errors.scatters[block].variance();
    // In a block of one row the two errors cannot be told apart, so each gets half.
    if (t.cycle == 1 && block < 2)
      left.drift /= std::sqrt(2), left.scatter = left.drift * left.drift;
  }
  done.irregularities = irregularities(found);
  find_pivot(ladder, found, done);
  return done;
}

Batch draw_final_counts(const std::vector<Outstanding>& rows, const std::vector<double>& known,
                        const Batch& trends, const std::vector<double>& dispersions,
                        std::uint64_t seed) {
  require(size_of(rows) == size_of(known) && trends.length() == size_of(rows) &&
              trends.count() == size_of(dispersions),
          "Expected a count and a trend for each row, and a dispersion for each trend.");
  Batch counts(trends.count(), size_of(rows));
  for_each_share(trends.count(), kLanes, 1, [&](int first, int last) {
    for (int i = first; i < last; ++i) {
      Random random(seed, i);
      const double common = random.normal() / std::sqrt(gamma_factor(2 / kErrorDf, random));
      for (int r = 0; r < size_of(rows); ++r) {
        const Outstanding& left = rows[r];
        // The row's own count outweighs the trend as far as its share is sure.
        const double k = dispersions[i], trend = trends(i, r);
        // Where little is in, a surprise is likelier to be in the share than in the final count.
        const double due = trend * left.share;
        const double surprise =
            left.added() * std::log((std::max(known[r], 0.0) + 0.5) / (due + 0.5));
        const double trust = 1 / (1 + (left.share_variance() + surprise * surprise) * due);
        const double level = draw_gamma(k + trust * std::max(known[r], 0.0), random) /
                             (k / trend + trust * left.share);
        const auto flow = [&](double share) {
          return draw_poisson(std::max(level * share, 0.0) * gamma_factor(left.scatter, random),
                              random);
        };
        const double added = flow(left.added() * drift_factor(left.drift, common));
        const double removed = flow(left.removed * drift_factor(left.drift, -common));
        counts(i, r) = std::max(known[r] + added - removed, std::min(known[r], 0.0));
      }
    }
  });
  return counts;
}

}  // namespace episwarm
