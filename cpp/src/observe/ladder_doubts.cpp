// What a completed triangle's notes tell: what was set aside, and the version that it turns on.

#include "ladder_doubts.hpp"

#include <algorithm>
#include <cmath>

namespace episwarm::detail {
namespace {

/// Guard: what has less weight than this is listed as set aside.
constexpr double kListedBelow = 0.25;
/// Guard: so many counts are added to each side of a ratio, since chance moves fewer.
constexpr double kFewToMove = 10;
/// Guard: the latest counts are the last week of days, or the last longer row, and as many more as
/// it takes to have this much of a row in.
constexpr double kLeastToJudge = 0.2;

std::vector<Irregularity> irregularities_of(const Revisions& found) {
  using Kind = Irregularity::Kind;
  const Triangle& t = found.triangle;
  std::vector<Irregularity> listed;
  for (int time = 1; time <= last_time(t); ++time) {
    if (found.lapsed[time]) {
      listed.push_back({Kind::lapse, time, 0});
      continue;
    }
    double largest = 0;
    int its_row = 0;
    for_each_step(t, time, [&](int row, int delay, const Revision& step) {
      if (found.weights.steps[cell_of(t, row, delay)] < kListedBelow && step.moved() > largest) {
        largest = step.moved(), its_row = row;
      }
    });
    const Kind kind = found.weights.versions[time] < kListedBelow ? Kind::version : Kind::cell;
    if (largest > 0) listed.push_back({kind, time, its_row});
  }
  return listed;
}

double factor_between(double one, double other) {
  return (std::max(one, other) + kFewToMove) / (std::min(one, other) + kFewToMove);
}

void consider_pivot(Completion& done, int time, double factor) {
  if (factor > done.pivot_factor) done.pivot = time, done.pivot_factor = factor;
}

/// Each version, by what it taught the ladder; and a lapse, by what believing it would do.
void consider_lessons(Completion& done, const Ladder& ladder, const Revisions& found) {
  const Triangle& t = found.triangle;
  double count = 0, share = 0, share_if_full = 0;
  std::vector<double> shares_without(last_time(t) + 1);
  int rows = 0;
  for (int row = t.rows - 1; row >= 0 && (rows < t.cycle || share < kLeastToJudge); --row) {
    const double known = ladder.known(row, t.now - row);
    if (!(known >= 0)) continue;
    ++rows, count += known, share += done.rows[row].share;
    share_if_full += ladder.between(row, t.now - row, t.delays).share;
    const std::vector<double> factors = ladder.shares_without(row);
    for (int time = 0; time < size_of(factors); ++time) {
      shares_without[time] += done.rows[row].share * factors[time];
    }
  }
  if (share == 0) return;
  const auto moved = [&](double other) {
    return factor_between(rows * count / share, rows * count / other);
  };
  for (int time = 1; time <= last_time(t); ++time) {
    consider_pivot(done, time, moved(shares_without[time]));
  }
  if (found.last_full < t.now) consider_pivot(done, t.now, moved(share_if_full));
}

/// The last version's counts are believed, so its wild steps in the latest rows are not bounded.
void consider_last_version(Completion& done, const Ladder& ladder, const Revisions& found) {
  const Triangle& t = found.triangle;
  if (t.now > last_time(t) || found.lapsed[t.now]) return;
  double revised = 0, ordinary = 0, previous = 0;
  int rows = 0;
  for_each_step(t, t.now, [&](int row, int delay, const Revision& step) {
    if (++rows > t.cycle) return;
    const double weight = ladder.weight(row, delay), growth = ladder.hazard(row, delay).growth();
    revised += step.after;
    ordinary += weight * step.after + (1 - weight) * step.before * growth;
    if (row > 0) previous += std::fmax(ladder.known(row - 1, delay - 1), 0) * growth;
  });
  // To bring counts back in line with those of the version before last is to correct a slip.
  if (previous > 0 && factor_between(revised, previous) < factor_between(ordinary, previous))
    return;
  consider_pivot(done, t.now, factor_between(revised, ordinary));
}

}  // namespace

void add_doubts(Completion& done, const Ladder& ladder, const Revisions& found) {
  done.irregularities = irregularities_of(found);
  consider_lessons(done, ladder, found);
  consider_last_version(done, ladder, found);
}

}  // namespace episwarm::detail
