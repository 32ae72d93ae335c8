#include "ladder.hpp"

#include <algorithm>
#include <cmath>

namespace episwarm::detail {
namespace {

/// Assumed: a weekday's factor is drawn toward 1 by this many counts, since few cannot show one.
constexpr double kWeekdayPrior = 5;
/// Assumed: each earlier delay counts as having had this many reports more, as under Jeffreys'
/// prior. Else one late report of an outbreak's first case would double every count since.
constexpr double kPriorCount = 0.5;
/// Assumed: forgetting slows, and delays are pooled, where a share rests on fewer counts than this,
/// which give it to within 5%.
constexpr double kFewCounts = 400;
/// Guard: of what is known after a step, no more than this is taken to arrive in it.
constexpr double kMostArriving = 0.9999;
/// Assumed: the groups of delays that share their weekday factors, since single delays have too few
/// counts.
constexpr int kWeekdayBands = 9;
/// Assumed: reporting takes about this many weeks, or longer rows, to settle.
constexpr double kYoungCycles = 8;
/// Assumed: pooled over all delays, daily reports are enough to be forgotten this much faster. The
/// factor that they give is drawn toward 1 by so many counts.
constexpr double kLatestHaste = 4, kLatestPrior = 10;

/// The first week's delays each have weekday factors of their own; then a week; then the rest.
int weekday_band(int delay) { return delay <= 7 ? delay - 1 : delay <= 14 ? 7 : 8; }

/// Less and less of what is in arrives at each further delay. Where few counts say otherwise,
/// adjacent delays are pooled, so that the first cases' stragglers do not set the tail.
void pool_rises(std::vector<StepSums>& totals) {
  struct Run {
    int first;
    double up, after;
  };
  std::vector<Run> runs;
  for (int delay = 1; delay < size_of(totals); ++delay) {
    Run run{delay, totals[delay].up, totals[delay].after};
    while (!runs.empty() && totals[delay].after < kFewCounts &&
           run.up * runs.back().after > runs.back().up * run.after) {
      run = {runs.back().first, runs.back().up + run.up, runs.back().after + run.after};
      runs.pop_back();
    }
    runs.push_back(run);
  }
  for (int delay = size_of(totals) - 1; delay > 0; --delay) {
    if (delay < runs.back().first) runs.pop_back();
    const Run& run = runs.back();
    if (run.after > 0) totals[delay].up = totals[delay].after * run.up / run.after;
  }
}

}  // namespace

Ladder::Ladder(const Revisions& revisions, const LadderSettings& settings)
    : t_(revisions.triangle),
      weights_(revisions.weights.steps),
      settings_(settings),
      recent_(t_.delays * t_.cycle),
      lasting_(recent_),
      latest_(recent_),
      hazards_(recent_.size()),
      kept_(t_.known.size(), 1) {}

void Ladder::advance(int time) {
  const double lasting = std::exp(-1 / settings_.weekday_memory);
  const double haste = t_.cycle == 1 ? 1 : kLatestHaste;
  bool has_begun = age_ > 0;
  for_each_step(t_, time, [&](int row, int delay, const Revision& step) {
    double counted = 0;
    for (int day = 0; day < t_.cycle; ++day) counted += recent_[at(delay, day)].after;
    // A step that is set aside displaces no earlier one.
    const double rate = weight(row, delay) / (settings_.memory + settings_.memory_growth * delay);
    const double keep = std::exp(-rate * counted / (counted + kFewCounts));
    const double brief = std::exp(-rate * haste);
    for (int day = 0; day < t_.cycle; ++day) {
      recent_[at(delay, day)].fade(keep), lasting_[at(delay, day)].fade(lasting);
      latest_[at(delay, day)].fade(brief);
    }
    for (auto* sums : {&recent_, &lasting_, &latest_}) {
      (*sums)[at(delay, time)].add(step, weight(row, delay));
    }
    kept_[cell_of(t_, row, delay)] = keep;
    has_begun = has_begun || step.moved() > 0;
  });
  if (has_begun) ++age_;
}

void Ladder::estimate() {
  const Factors factors = weekday_factors();
  std::vector<StepSums> totals(t_.delays);
  for (int delay = 1; delay < t_.delays; ++delay) {
    for (int day = 0; day < t_.cycle; ++day) {
      const StepSums& own = recent_[at(delay, day)];
      totals[delay].up += own.up, totals[delay].down += own.down;
      totals[delay].after += own.after * factors[weekday_band(delay)][day];
    }
  }
  pool_rises(totals);
  for (int delay = 1; delay < t_.delays; ++delay) {
    const StepSums& all = totals[delay];
    for (int day = 0; day < t_.cycle; ++day) {
      const double scale = factors[weekday_band(delay)][day] / (all.after + kPriorCount * delay);
      hazards_[at(delay, day)] = {std::min(all.up * scale, kMostArriving), all.down * scale};
    }
  }
  follow_latest(totals, factors);
}

/// Few counts slow each delay's forgetting, but all delays together show how the latest reports
/// differ. That shifts the odds of every hazard, for as long as reporting is young; later it would
/// only chase batches.
void Ladder::follow_latest(const std::vector<StepSums>& totals, const Factors& factors) {
  double seen = kLatestPrior, expected = kLatestPrior;
  for (int delay = 1; delay < t_.delays; ++delay) {
    const double usual = totals[delay].up / (totals[delay].after + 1e-9);
    for (int day = 0; day < t_.cycle; ++day) {
      seen += latest_[at(delay, day)].up;
      expected += latest_[at(delay, day)].after * usual * factors[weekday_band(delay)][day];
    }
  }
  const double odds = std::pow(seen / expected, youth());
  for (Hazard& one : hazards_) one.up = odds * one.up / (1 - one.up + odds * one.up);
}

double Ladder::youth() const { return std::exp(-std::pow(age_ / (kYoungCycles * t_.cycle), 2)); }

Outstanding Ladder::between(int row, int from, int to) const {
  Outstanding left;
  for (int delay = std::min(to, t_.delays - 1); delay > from; --delay) {
    const Hazard& step = hazard(row, delay);
    left.removed += left.share * step.down;
    left.share *= 1 - step.up + step.down;
  }
  return left;
}

std::vector<double> Ladder::shares_without(int row) const {
  std::vector<double> factors(last_time(t_) + 1, 1);
  for (int delay = t_.now - row + 1; delay < t_.delays; ++delay) {
    StepSums all{0, 0, kPriorCount * delay};
    for (int day = 0; day < t_.cycle; ++day) {
      const StepSums& own = recent_[at(delay, day)];
      all.up += own.up, all.down += own.down, all.after += own.after;
    }
    double remaining = 1;
    for (int past = std::min(t_.now - delay, t_.rows - 1); past >= 0; --past) {
      const Revision step = revision_of(t_, past, delay);
      if (!step.is_known()) continue;
      StepSums others = all;
      others.add(step, -remaining * weight(past, delay));
      factors[past + delay] *= others.share_before() / all.share_before();
      remaining *= kept_[cell_of(t_, past, delay)];
    }
  }
  return factors;
}

Ladder::Factors Ladder::weekday_factors() const {
  Factors seen(kWeekdayBands), expected(kWeekdayBands);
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

}  // namespace episwarm::detail
