#include "episwarm/observe/late_reports.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "episwarm/observe/samplers.hpp"
#include "episwarm/parallel.hpp"
#include "require.hpp"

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
  Ladder(const Triangle& triangle, const LadderSettings& settings)
      : t_(triangle),
        settings_(settings),
        recent_(t_.delays * t_.cycle),
        lasting_(recent_),
        hazards_(recent_.size()) {}

  double known(int row, int delay) const {
    return t_.known[std::size_t(row) * t_.delays + std::min(delay, t_.delays - 1)];
  }

  /// Takes in the reports of `time`.
  void advance(int time) {
    const double lasting = std::exp(-1 / settings_.weekday_memory);
    for (int delay = 1; delay < t_.delays; ++delay) {
      const int row = time - delay;
      if (row < 0 || row >= t_.rows || std::isnan(known(row, delay - 1))) continue;
      double counted = 0;
      for (int day = 0; day < t_.cycle; ++day) counted += recent_[at(delay, day)].after;
      const double memory = settings_.memory + settings_.memory_growth * delay;
      const double keep = std::exp(-counted / (counted + kFewCounts) / memory);
      for (int day = 0; day < t_.cycle; ++day) {
        recent_[at(delay, day)].fade(keep), lasting_[at(delay, day)].fade(lasting);
      }
      for (auto* sums : {&recent_, &lasting_}) {
        (*sums)[at(delay, time)].add(known(row, delay - 1), known(row, delay));
      }
    }
  }

  void estimate() {
    const auto factors = weekday_factors();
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
      }
    }
  }

  /// The row at delay `from`, in shares of its count at delay `to`.
  Outstanding between(int row, int from, int to) const {
    Outstanding left;
    for (int delay = std::min(to, t_.delays - 1); delay > from; --delay) {
      const Hazard& step = hazards_[at(delay, row + delay)];
      left.removed += left.share * step.down;
      left.share *= 1 - step.up + step.down;
    }
    return left;
  }

 private:
  struct Sums {
    double up = 0, down = 0, after = 0;

    void fade(double keep) { up *= keep, down *= keep, after *= keep; }
    void add(double before, double now) {
      before = std::max(before, 0.0), now = std::max(now, 0.0);
      (now > before ? up : down) += std::abs(now - before);
      after += now;
    }
  };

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
  LadderSettings settings_;
  std::vector<Sums> recent_, lasting_;
  std::vector<Hazard> hazards_;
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

class PastErrors {
 public:
  void add(const Ladder& ladder, const Triangle& t, int time, double weight) {
    std::array<Check, kBlocks> blocks;
    std::vector<std::pair<int, Check>> rows;
    for (int age = 0; age < 8 * t.cycle && age <= time; ++age) {
      const int row = time - age;
      if (row >= t.rows || !(ladder.known(row, age) >= 0)) continue;
      const double then = ladder.known(row, age);
      const auto moved = [&](const Outstanding& left) {
        return then * (left.added() + left.removed) / left.share;
      };
      const Outstanding due = ladder.between(row, age, t.now - row);
      if (due.share < kLeastTelling) continue;
      const Check one{then, moved(due), ladder.known(row, t.now - row) - then / due.share,
                      moved(ladder.between(row, age, t.delays))};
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
  require(t.rows >= 1 && t.delays >= 1 && t.now >= t.rows - 1 && (t.cycle == 1 || t.cycle == 7) &&
              t.known.size() == std::size_t(t.rows) * t.delays,
          "A triangle needs a value for each row and delay, and a cycle of 1 or 7.");
  require(settings.memory > 0 && settings.memory_growth >= 0 && settings.weekday_memory > 0 &&
              settings.error_memory > 0,
          "Memories must be positive.");
  Ladder ladder(t, settings);
  PastErrors errors;
  for (int time = 1; time <= std::min(t.now, t.rows + t.delays); ++time) {
    Heartbeat::check();
    ladder.advance(time);
    const double age = (t.now - time) / settings.error_memory;
    if (age > 3 || time == t.now) continue;
    ladder.estimate();
    errors.add(ladder, t, time, std::exp(-age));
  }
  ladder.estimate();
  std::vector<Outstanding> rows;
  for (int row = 0; row < t.rows; ++row) {
    Outstanding& left = rows.emplace_back(ladder.between(row, t.now - row, t.delays));
    const int block = block_of(t.now - row, t.cycle);
    left.drift = settings.drift_factor * std::sqrt(errors.drifts[block].variance());
    left.scatter = errors.scatters[block].variance();
    // In a block of one row the two errors cannot be told apart, so each gets half.
    if (t.cycle == 1 && block < 2)
      left.drift /= std::sqrt(2), left.scatter = left.drift * left.drift;
  }
  return rows;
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
