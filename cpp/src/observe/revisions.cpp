#include "episwarm/detail/revisions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "episwarm/parallel.hpp"
#include "steps.hpp"

namespace episwarm::detail {
namespace {

/// Assumed: the share of a delay's steps, at each end, that has no say in what is usual for it.
const double kTrimmedSteps = tune("TRIM", 0.08);
/// Assumed: a change that shows in most of this many versions on end is a new habit, not a slip.
constexpr int kNearbyVersions = 5;
/// Assumed: a weight falls from 1 to 0 between these distances from what is usual, in standard
/// deviations. Chance alone hardly ever reaches the first.
const double kFullWeightWithin = tune("A", 3), kNoWeightBeyond = tune("B", 6);
/// Assumed: the standard deviation has this share of the usual range in it.
const double kShareOfRange = tune("RANGE", 0.25);
/// Assumed: the least standard deviations of a step and of a version, as angles. However steady
/// the past, one count may be revised by 5%, and all of them by 0.2%.
const double kLeastStepSd = tune("SSD", 0.075), kLeastVersionSd = tune("VSD", 0.015);
/// Assumed: one step adds no more than this angle, a revision by 15%, to its version's unrest.
constexpr double kMostUnrest = 0.4;
/// Assumed: a publication was skipped if under this share of at least so many counts came.
const double kSkippedShare = 0.05, kLeastDue = tune("DUE", 15);
/// Assumed: a new row is due to begin with the least that this many earlier ones did.
constexpr int kEarlierStarts = 3;
/// Assumed: after so many days, or longer rows, without a publication, the zeros are believed.
constexpr int kLongestLapseDays = 14, kLongestLapseRows = 3;
/// Guard: what has less weight than this is listed as set aside.
constexpr double kListedBelow = 0.25;

constexpr double kRightAngle = 1.5707963267948966;

/// A value of one version, with the variance that sampling alone gives it.
struct Measure {
  int time;
  double value, variance;
};

struct UsualRange {
  double low, high;
};

/// The arcsine root of the share that a step adds or takes back. Its variance is 1 / (4 size).
Measure angle_of(const Revision& step, int time) {
  const double size = std::max(step.before, step.after);
  const double angle = std::asin(std::sqrt(step.moved() / size));
  return {time, step.after >= step.before ? angle : -angle, 0.25 / size};
}

/// Where there are too few values for a majority, no change has the casting vote; a lone value is
/// usual from there up to `most`.
UsualRange usual_range(const std::vector<Measure>& measures, double most) {
  if (measures.size() < 2) return {0, most};
  std::vector<double> values;
  for (const Measure& one : measures) values.push_back(one.value);
  if (values.size() == 2) values.push_back(0);
  const auto ranked = [&](int rank) {
    std::nth_element(values.begin(), values.begin() + rank, values.end());
    return values[rank];
  };
  const int trimmed = std::max(int(kTrimmedSteps * size_of(values)), 1);
  return {ranked(trimmed), ranked(size_of(values) - 1 - trimmed)};
}

double nearby_median(const std::vector<Measure>& measures, int at) {
  const int first = std::clamp(at - kNearbyVersions / 2, 0, size_of(measures) - kNearbyVersions);
  double values[kNearbyVersions];
  for (int i = 0; i < kNearbyVersions; ++i) values[i] = measures[first + i].value;
  std::sort(values, values + kNearbyVersions);
  return values[kNearbyVersions / 2];
}

/// The one rule for steps and for versions: a weight falls with the distance from what is usual.
double robust_weight(const std::vector<Measure>& measures, int at, UsualRange usual,
                     double least_sd) {
  const Measure& one = measures[at];
  double distance = std::abs(one.value - std::clamp(one.value, usual.low, usual.high));
  if (distance <= kFullWeightWithin * least_sd) return 1;
  if (size_of(measures) >= kNearbyVersions) {
    distance = std::min(distance, std::abs(one.value - nearby_median(measures, at)));
  }
  const double habit = kShareOfRange * (usual.high - usual.low);
  const double sd = std::sqrt(one.variance + habit * habit + least_sd * least_sd);
  return std::clamp((kNoWeightBeyond - distance / sd) / (kNoWeightBeyond - kFullWeightWithin), 0.0,
                    1.0);
}

/// Calls `visit(row, delay, step)` for each step of `time` that has a count at both ends.
template <class Visit>
void for_each_step(const Triangle& t, int time, Visit visit) {
  for (int delay = std::max(time - t.rows + 1, 1); delay < t.delays && delay <= time; ++delay) {
    const Revision step = revision_of(t, time - delay, delay);
    if (step.is_known()) visit(time - delay, delay, step);
  }
}

/// By time: all that changed in rows that were published before.
std::vector<double> movements(const Triangle& t) {
  std::vector<double> moved(last_time(t) + 1);
  for (int time = 1; time <= last_time(t); ++time) {
    for_each_step(t, time, [&](int, int, const Revision& step) { moved[time] += step.moved(); });
  }
  return moved;
}

/// By time: the counts with which rows were first published.
std::vector<double> starts(const Triangle& t) {
  std::vector<double> counts(last_time(t) + 1);
  for (int row = 0; row < t.rows; ++row) {
    for (int delay = 0; delay < t.delays && row + delay <= last_time(t); ++delay) {
      const double count = t.known[cell_of(t, row, delay)];
      if (std::isnan(count)) continue;
      counts[row + delay] += std::abs(count);
      break;
    }
  }
  return counts;
}

/// Weighs each step against those of its delay, and each version against the others by its unrest:
/// how far its steps lie outside their usual ranges, on average.
void set_weights(Revisions& found) {
  const Triangle& t = found.triangle;
  const std::vector<double> moved = movements(t), started = starts(t);
  std::vector<Measure> unrest(moved.size()), steps;
  std::vector<int> cells(moved.size());
  found.weights.assign(t.known.size(), 1);
  double most = 0;
  for (int delay = 1; delay < t.delays; ++delay) {
    Heartbeat::check();
    steps.clear();
    for (int row = 0; row < t.rows && row + delay <= t.now; ++row) {
      const Revision step = revision_of(t, row, delay);
      const bool is_version = moved[row + delay] + started[row + delay] > 0;
      if (is_version && step.before + step.after > 0) steps.push_back(angle_of(step, row + delay));
    }
    if (steps.empty()) continue;
    const UsualRange usual = usual_range(steps, most > 0 ? most : kRightAngle);
    most = std::max({most, steps.size() > 1 ? usual.high : steps[0].value, kLeastStepSd});
    for (int i = 0; i < size_of(steps); ++i) {
      const auto [time, angle, variance] = steps[i];
      found.weights[cell_of(t, time - delay, delay)] = robust_weight(steps, i, usual, kLeastStepSd);
      const double distance = std::abs(angle - std::clamp(angle, usual.low, usual.high));
      unrest[time].value += std::min(distance, kMostUnrest);
      unrest[time].variance += variance, ++cells[time];
    }
  }

  std::vector<Measure> versions;
  for (int time = 0; time < size_of(cells); ++time) {
    if (const double n = cells[time]; n > 0) {
      // A lone wild step has its own weight, and is no reason to doubt the rest of its version.
      const double beyond_one = std::max(unrest[time].value - kMostUnrest, 0.0);
      versions.push_back({time, beyond_one / n, unrest[time].variance / (n * n)});
    }
  }
  found.version_weights.assign(moved.size(), 1);
  const UsualRange usual{0, usual_range(versions, 0).high};
  for (int i = 0; i < size_of(versions); ++i) {
    const double weight = robust_weight(versions, i, usual, kLeastVersionSd);
    found.version_weights[versions[i].time] = weight;
    for_each_step(t, versions[i].time, [&](int row, int delay, const Revision&) {
      found.weights[cell_of(t, row, delay)] *= weight;
    });
  }
}

/// The share of a count that moves at each delay and weekday, on average.
class UsualPace {
 public:
  explicit UsualPace(const Revisions& found)
      : cycle_(found.triangle.cycle), moved_(found.triangle.delays * cycle_), size_(moved_) {
    const Triangle& t = found.triangle;
    for (int time = 1; time <= last_time(t); ++time) {
      for_each_step(t, time, [&](int row, int delay, const Revision& step) {
        const double weight = found.weights[cell_of(t, row, delay)];
        moved_[at(delay, time)] += weight * step.moved();
        size_[at(delay, time)] += weight * std::max(step.before, step.after);
      });
    }
  }

  double operator()(int delay, int time) const {
    return moved_[at(delay, time)] / (size_[at(delay, time)] + 1);
  }

 private:
  int at(int delay, int time) const { return delay * cycle_ + time % cycle_; }

  int cycle_;
  std::vector<double> moved_, size_;
};

void find_lapses(Revisions& found, const UsualPace& pace) {
  const Triangle& t = found.triangle;
  const std::vector<double> moved = movements(t), started = starts(t);
  std::vector<std::vector<double>> earlier_starts(t.cycle);
  double came_since = 0, due_since = 0;
  found.lapsed.assign(moved.size(), false);
  for (int time = 1; time <= last_time(t); ++time) {
    std::vector<double>& earlier = earlier_starts[time % t.cycle];
    double due = 0;
    if (size_of(earlier) >= kEarlierStarts) {
      due = *std::min_element(earlier.end() - kEarlierStarts, earlier.end());
    }
    for_each_step(t, time, [&](int row, int delay, const Revision& step) {
      due += found.weights[cell_of(t, row, delay)] * step.before * pace(delay, time);
    });
    const double came = moved[time] + started[time];
    const bool is_holiday = std::count(t.holidays.begin(), t.holidays.end(), time) > 0;
    found.lapsed[time] = is_holiday ? came < due : due >= kLeastDue && came < kSkippedShare * due;
    if (found.lapsed[time]) {
      came_since += came, due_since += due;
    } else if (came > 0 || !found.lapsed[time - 1]) {
      earlier.push_back(started[time]);
      found.last_full = time, came_since = due_since = 0;
    } else {
      found.lapsed[time] = true;
    }
  }
  const int longest = t.cycle == 1 ? kLongestLapseRows : kLongestLapseDays;
  if (due_since == 0 || t.now - found.last_full > longest) {
    found.last_full = t.now;
  } else {
    found.delivered = came_since / due_since;
  }
}

/// Shares out what rows gained from `first` to `last` over the times between, at the usual pace.
void bridge(Triangle& t, const UsualPace& pace, int first, int last) {
  for (int row = std::max(first - t.delays + 2, 0); row < std::min(last, t.rows); ++row) {
    const int from = first - row, to = std::min(last - row, t.delays - 1);
    const double before =
        from < 0 ? std::numeric_limits<double>::quiet_NaN() : t.known[cell_of(t, row, from)];
    const double gain = t.known[cell_of(t, row, to)] - before;
    const auto part = [&](int delay) { return pace(delay, row + delay) + 1e-9; };
    double whole = 0, so_far = 0;
    for (int delay = std::max(from + 1, 0); delay <= to; ++delay) whole += part(delay);
    for (int delay = std::max(from + 1, 0); delay < std::min(last - row, t.delays); ++delay) {
      so_far += part(delay);
      t.known[cell_of(t, row, delay)] = before + gain * so_far / whole;
    }
  }
}

}  // namespace

Revisions weigh_revisions(const Triangle& triangle) {
  Revisions found;
  found.triangle = triangle;
  set_weights(found);
  const UsualPace pace(found);
  find_lapses(found, pace);

  int first = 0;
  bool is_bridged = false;
  for (int time = 1; time <= last_time(triangle); ++time) {
    if (found.lapsed[time]) continue;
    if (time > first + 1) bridge(found.triangle, pace, first, time), is_bridged = true;
    first = time;
  }
  if (is_bridged) set_weights(found);
  for (int time = first + 1; time <= last_time(triangle); ++time) {
    for_each_step(triangle, time, [&](int row, int delay, const Revision&) {
      found.weights[cell_of(triangle, row, delay)] = 0;
    });
  }
  return found;
}

std::vector<Irregularity> irregularities(const Revisions& found) {
  using Kind = Irregularity::Kind;
  const Triangle& t = found.triangle;
  std::vector<Irregularity> listed;
  for (int time = 1; time <= last_time(t); ++time) {
    if (found.lapsed[time]) {
      listed.push_back({Kind::skipped, time, std::min(time, t.rows - 1)});
      continue;
    }
    double largest = 0;
    int its_row = 0;
    for_each_step(t, time, [&](int row, int delay, const Revision& step) {
      if (found.weights[cell_of(t, row, delay)] < kListedBelow && step.moved() > largest) {
        largest = step.moved(), its_row = row;
      }
    });
    const Kind kind = found.version_weights[time] < kListedBelow ? Kind::version : Kind::cell;
    if (largest > 0) listed.push_back({kind, time, its_row});
  }
  return listed;
}

}  // namespace episwarm::detail
