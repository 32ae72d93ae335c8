#include "episwarm/observe/late_reports.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "episwarm/observe/samplers.hpp"
#include "episwarm/parallel.hpp"
#include "ladder_doubts.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using detail::Ladder, detail::Revisions;

/// Assumed: with less of a row in, a trend predicts it and not the ladder.
constexpr double kLeastTelling = 0.005;
/// Guard: a row that is not published has this share in, so that it can be divided by.
constexpr double kUnpublishedShare = 1e-4;
/// Assumed: the errors assumed before any has been seen, and how many past times that is worth.
constexpr double kPriorDrift = 0.3, kPriorScatter = 0.1, kPriorWeight = 1;
/// Assumed: small counts come from few offices, whose changes of habit do not average out and are
/// too rare to learn. They add this error, at half its variance in rows of so many counts.
constexpr double kOfficeDrift = 0.17, kOfficeCounts = 100;
/// Assumed: while reporting is young they add this much more, since their habits are still forming.
constexpr double kYoungDrift = 0.2;
/// Assumed: past errors above about this size come from batches.
constexpr double kBatchDrift = 0.6;
/// Assumed: a past error counts fully once sampling adds less than this to its variance.
constexpr double kTellingVariance = 0.05;
/// Assumed: steps that were set aside, and have stood, add at most this many times the predicted
/// change to a past error. Such batches may come again.
constexpr double kMostSetAside = 5;
/// Assumed: Student's degrees of freedom, since reporting now and then changes abruptly.
constexpr double kErrorDf = 4;
/// Assumed: the groups of ages that share their errors, since single ones have too few counts, and
/// the weeks, or longer rows, that they span.
constexpr int kBlocks = 4, kCheckedCycles = 8;

/// Errors are learnt for ages of 0, 1, 2 to 3, and 4 to 7 cycles.
int block_of(int age, int cycle) { return std::min(age / cycle, 2) + (age / cycle >= 4); }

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

/// Of a row, from what was known at `age`. A slip and its correction cancel, and a revision of the
/// whole past is no error of the ladder's.
Check check_of(const Ladder& ladder, const Revisions& found, int row, int age) {
  const Triangle& t = found.triangle;
  Check check{ladder.known(row, age)};
  double predicted = check.known, set_aside = 0, version_weight = 1;
  for (int delay = age + 1; delay < t.delays; ++delay) {
    const detail::Hazard& hazard = ladder.hazard(row, delay);
    const double growth = hazard.growth();
    predicted *= growth;
    const double moving = predicted * (hazard.up + hazard.down);
    check.whole += moving;
    if (row + delay > found.last_full) continue;
    const detail::Revision step = detail::revision_of(t, row, delay);
    if (!step.is_known()) continue;
    const double weight = ladder.weight(row, delay), missed = step.after - step.before * growth;
    check.moved += moving;
    check.missed = check.missed * growth + weight * missed;
    set_aside = set_aside * growth + (1 - weight) * missed;
    version_weight = std::min(version_weight, found.weights.versions[row + delay]);
  }
  const double most = kMostSetAside * check.moved;
  check.missed += version_weight * std::clamp(set_aside, -most, most);
  return check;
}

class PastErrors {
 public:
  void add(const Ladder& ladder, const Revisions& found, int time, double weight) {
    const Triangle& t = found.triangle;
    std::array<Check, kBlocks> blocks;
    std::vector<std::pair<int, Check>> rows;
    for (int age = 0; age < std::min({kCheckedCycles * t.cycle, time + 1, t.delays - 1}); ++age) {
      const int row = time - age;
      // A count whose next step is set aside may itself be the slip.
      if (row >= t.rows || !(ladder.known(row, age) >= 0) || ladder.weight(row, age + 1) == 0) {
        continue;
      }
      if (ladder.between(row, age, t.now - row).share < kLeastTelling) continue;
      const Check one = check_of(ladder, found, row, age);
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
Outstanding outstanding_now(const Ladder& ladder, const Revisions& found, int row) {
  const Triangle& t = found.triangle;
  Outstanding left = ladder.between(row, t.now - row, t.delays);
  const int age = found.last_full - row;
  if (found.last_full == t.now || age >= t.delays) return left;
  Outstanding then{kUnpublishedShare};
  if (age >= 0 && !std::isnan(ladder.known(row, age))) then = ladder.between(row, age, t.delays);
  left.share = then.share + found.delivered * (left.share - then.share);
  left.removed = then.removed + found.delivered * (left.removed - then.removed);
  return left;
}

/// Errors that are `seen` on part of what was to come overstate those of the whole, unless they
/// come from batches, which do not average out.
double whole_variance(double seen, const LadderSettings& settings) {
  const double odds = std::pow(seen / (kBatchDrift * kBatchDrift), 2);
  return std::pow((settings.drift_factor + odds) / (1 + odds), 2) * seen;
}

/// The variance of the shared error that the ladder's own past cannot have shown.
double unseen_variance(const Ladder& ladder, const Triangle& t) {
  const int rows = std::min(kCheckedCycles * t.cycle, t.rows);
  double size = 0;
  for (int row = t.rows - rows; row < t.rows; ++row) {
    size += std::fmax(ladder.known(row, t.now - row), 0) / rows;
  }
  const double few = kOfficeCounts / (kOfficeCounts + size);
  return few * (kOfficeDrift * kOfficeDrift + kYoungDrift * kYoungDrift * ladder.youth());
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
  return detail::complete_triangle(t, settings).rows;
}

detail::Completion detail::complete_triangle(const Triangle& t, const LadderSettings& settings) {
  require(t.rows >= 1 && t.delays >= 1 && t.now >= t.rows - 1 && (t.cycle == 1 || t.cycle == 7) &&
              t.known.size() == std::size_t(t.rows) * t.delays,
          "A triangle needs a value for each row and delay, and a cycle of 1 or 7.");
  require(settings.memory > 0 && settings.memory_growth >= 0 && settings.weekday_memory > 0 &&
              settings.error_memory > 0,
          "Memories must be positive.");
  const Revisions found = screen_revisions(t);
  Ladder ladder(found, settings);
  PastErrors errors;
  for (int time = 1; time <= last_time(t); ++time) {
    Heartbeat::check();
    ladder.advance(time);
    const double age = (t.now - time) / settings.error_memory;
    if (age > 3 || time == t.now || found.lapsed[time]) continue;
    ladder.estimate();
    errors.add(ladder, found, time, std::exp(-age));
  }
  ladder.estimate();
  Completion done;
  const double unseen = unseen_variance(ladder, t);
  for (int row = 0; row < t.rows; ++row) {
    Outstanding& left = done.rows.emplace_back(outstanding_now(ladder, found, row));
    const int block = block_of(t.now - row, t.cycle);
    left.drift = std::sqrt(whole_variance(errors.drifts[block].variance(), settings) + unseen);
    left.scatter = errors.scatters[block].variance();
    // In a block of one row the two errors cannot be told apart, so each gets half.
    if (t.cycle == 1 && block < 2)
      left.drift /= std::sqrt(2), left.scatter = left.drift * left.drift;
  }
  add_doubts(done, ladder, found);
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
