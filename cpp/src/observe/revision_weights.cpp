// Robust weights for a triangle's steps and versions, by one rule: a weight falls with the distance
// from what the others do.

#include <algorithm>
#include <cmath>

#include "episwarm/detail/revisions.hpp"
#include "episwarm/parallel.hpp"
#include "steps.hpp"

namespace episwarm::detail {
namespace {

/// Assumed: this share of the values at each end, and at least two, have no say in what is usual.
/// Batches that come more often than that are a habit, and count as delay.
constexpr double kTrimmedShare = 0.03;
/// Assumed: a change that shows in most of this many versions on end is a new habit too.
constexpr int kNearbyVersions = 5;
/// Assumed: a weight falls from 1 to 0 between these distances from what is usual, in standard
/// deviations. Chance alone hardly ever reaches the first.
constexpr double kFullWeightWithin = 3, kNoWeightBeyond = 6;
/// Assumed: the standard deviation has this share of the usual range's width in it.
constexpr double kShareOfRange = 0.25;
/// Assumed: the least standard deviations of a step and of a version, as angles. However steady
/// the past, one count may be revised by 5% at full weight, and most of them by 0.02%.
constexpr double kLeastStepSd = 0.075, kLeastVersionSd = 0.005;
/// Assumed: a step with no other at its delay is usual if it adds up to a quarter of the count or,
/// in a daily row's first week, all of it. Else zeros that are filled in would pass for delay.
constexpr double kLoneAngle = 0.5236, kLoneEarlyAngle = 1.5708;
/// Assumed: counts of about this size are never far apart, since chance moves them.
constexpr double kFewApart = 10;

/// A value at one time, with the variance that sampling alone gives it.
struct TimedValue {
  int time;
  double value, variance;
};

struct UsualRange {
  double low, high;

  double distance(double value) const { return std::abs(value - std::clamp(value, low, high)); }
};

/// The arcsine root of the share that a step adds or takes back. Its variance is 1 / (4 size).
TimedValue angle_of(const Revision& step, int time) {
  const double angle = std::asin(std::sqrt(step.moved() / step.size()));
  return {time, step.after >= step.before ? angle : -angle, 0.25 / step.size()};
}

/// A lone value is usual from 0 to `lone`. Between two, no change has the casting vote.
UsualRange usual_range(const std::vector<TimedValue>& all, double lone) {
  if (all.size() < 2) return {0, lone};
  std::vector<double> values;
  for (const TimedValue& one : all) values.push_back(one.value);
  if (values.size() == 2) values.push_back(0);
  const auto ranked = [&](int rank) {
    std::nth_element(values.begin(), values.begin() + rank, values.end());
    return values[rank];
  };
  const int count = size_of(values);
  const int trimmed = std::min(std::max(int(kTrimmedShare * count), 2), (count - 1) / 2);
  return {ranked(trimmed), ranked(count - 1 - trimmed)};
}

double nearby_median(const std::vector<TimedValue>& all, int at) {
  const int first = std::clamp(at - kNearbyVersions / 2, 0, size_of(all) - kNearbyVersions);
  double values[kNearbyVersions];
  for (int i = 0; i < kNearbyVersions; ++i) values[i] = all[first + i].value;
  std::sort(values, values + kNearbyVersions);
  return values[kNearbyVersions / 2];
}

double robust_weight(const std::vector<TimedValue>& all, int at, UsualRange usual,
                     double least_sd) {
  const TimedValue& one = all[at];
  double distance = usual.distance(one.value);
  if (distance <= kFullWeightWithin * least_sd) return 1;
  if (size_of(all) >= kNearbyVersions) {
    distance = std::min(distance, std::abs(one.value - nearby_median(all, at)));
  }
  const double habit = kShareOfRange * (usual.high - usual.low);
  const double score = distance / std::sqrt(one.variance + habit * habit + least_sd * least_sd);
  return std::clamp((kNoWeightBeyond - score) / (kNoWeightBeyond - kFullWeightWithin), 0.0, 1.0);
}

/// An angle is bounded and a step's pull on the ladder is not, so a doubted step loses more of its
/// weight the further apart its ends are.
double without_leverage(double weight, const Revision& step) {
  if (weight == 1) return 1;
  const double ratio = 1 - step.moved() / (step.size() + kFewApart);
  const double kept = weight * ratio * ratio;
  return kept / (kept + 1 - weight);
}

/// The mean distance of the more ordinary half of a version's steps. One wild count, or a backlog
/// of the latest rows, is no reason to doubt the rest.
TimedValue unrest_of(std::vector<TimedValue>& distances) {
  const int half = size_of(distances) / 2;
  std::stable_sort(distances.begin(), distances.end(),
                   [](const TimedValue& a, const TimedValue& b) { return a.value < b.value; });
  TimedValue mean{distances[0].time, 0, 0};
  for (int i = 0; i < half; ++i) {
    mean.value += distances[i].value / half;
    mean.variance += distances[i].variance / half / half;
  }
  return mean;
}

}  // namespace

RevisionWeights weigh_revisions(const Triangle& t) {
  const std::vector<Arrivals> came = arrivals_by_time(t);
  RevisionWeights weights{std::vector<double>(t.known.size(), 1),
                          std::vector<double>(came.size(), 1)};
  std::vector<std::vector<TimedValue>> distances(came.size());
  std::vector<TimedValue> steps, versions;
  for (int delay = 1; delay < t.delays; ++delay) {
    Heartbeat::check();
    steps.clear();
    for (int row = 0; row < t.rows && row + delay <= t.now; ++row) {
      const Revision step = revision_of(t, row, delay);
      // Days between versions say nothing of what a version does.
      if (came[row + delay].all() > 0 && step.before + step.after > 0) {
        steps.push_back(angle_of(step, row + delay));
      }
    }
    const UsualRange usual = usual_range(steps, delay < t.cycle ? kLoneEarlyAngle : kLoneAngle);
    for (int i = 0; i < size_of(steps); ++i) {
      const auto [time, angle, variance] = steps[i];
      const double weight = robust_weight(steps, i, usual, kLeastStepSd);
      weights.steps[cell_of(t, time - delay, delay)] =
          without_leverage(weight, revision_of(t, time - delay, delay));
      distances[time].push_back({time, usual.distance(angle), variance});
    }
  }

  for (std::vector<TimedValue>& own : distances) {
    if (!own.empty()) versions.push_back(unrest_of(own));
  }
  const UsualRange usual{0, usual_range(versions, 0).high};
  for (int i = 0; i < size_of(versions); ++i) {
    const double weight = robust_weight(versions, i, usual, kLeastVersionSd);
    weights.versions[versions[i].time] = weight;
    for_each_step(t, versions[i].time, [&](int row, int delay, const Revision&) {
      weights.steps[cell_of(t, row, delay)] *= weight;
    });
  }
  return weights;
}

}  // namespace episwarm::detail
