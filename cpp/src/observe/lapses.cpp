// Lapses in publication: a time that brings next to nothing where much was due is no version.

#include <algorithm>
#include <limits>

#include "episwarm/detail/revisions.hpp"
#include "steps.hpp"

namespace episwarm::detail {
namespace {

/// Assumed: a publication was skipped if under this share of at least so many counts came, which
/// chance all but rules out.
constexpr double kSkippedShare = 0.05, kLeastDue = 15;
/// Assumed: a new row is due to begin with the least that this many earlier ones did.
constexpr int kEarlierStarts = 3;
/// Assumed: after so many days, or longer rows, without a publication, the zeros are believed,
/// since a trend cannot be carried further.
constexpr int kLongestLapseDays = 14, kLongestLapseRows = 3;

/// The share of a count that moves at each delay and weekday, on average.
class UsualPace {
 public:
  explicit UsualPace(const Revisions& found)
      : cycle_(found.triangle.cycle), moved_(found.triangle.delays * cycle_), size_(moved_) {
    const Triangle& t = found.triangle;
    for (int time = 1; time <= last_time(t); ++time) {
      for_each_step(t, time, [&](int row, int delay, const Revision& step) {
        const double weight = found.weights.steps[cell_of(t, row, delay)];
        moved_[at(delay, time)] += weight * step.moved();
        size_[at(delay, time)] += weight * step.size();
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
  const std::vector<Arrivals> came = arrivals_by_time(t);
  // Versions may go on after the last row, and then no new one is due.
  int last_start = last_time(t);
  while (last_start > 0 && !came[last_start].has_new_row) --last_start;

  std::vector<std::vector<double>> starts_by_weekday(t.cycle);
  double came_since = 0, due_since = 0;
  found.lapsed.assign(came.size(), false);
  for (int time = 1; time <= last_time(t); ++time) {
    std::vector<double>& starts = starts_by_weekday[time % t.cycle];
    double due = 0;
    if (time <= last_start && size_of(starts) >= kEarlierStarts) {
      due = *std::min_element(starts.end() - kEarlierStarts, starts.end());
    }
    for_each_step(t, time, [&](int, int delay, const Revision& step) {
      due += std::min(step.before, step.after) * pace(delay, time);
    });
    const double all = came[time].all();
    const bool is_skipped = due >= kLeastDue && all < kSkippedShare * due;
    const bool is_cut_short = all < due && std::count(t.holidays.begin(), t.holidays.end(), time);
    found.lapsed[time] = is_skipped || is_cut_short || (found.lapsed[time - 1] && all == 0);
    if (found.lapsed[time]) {
      came_since += all, due_since += due;
    } else {
      starts.push_back(came[time].started);
      found.last_full = time, came_since = due_since = 0;
    }
  }
  const int longest = t.cycle == 1 ? kLongestLapseRows : kLongestLapseDays;
  if (due_since == 0 || t.now - found.last_full > longest) {
    found.last_full = t.now;
  } else {
    found.delivered = came_since / due_since;
  }
}

/// Shares out what rows gained from `first` to `last` over the times between, at the usual pace. A
/// row that was new, or a mere zero, becomes unpublished until `last`. The parts keep the
/// weight of the whole, or a slip would pass in pieces.
void bridge_lapse(Revisions& found, const UsualPace& pace, int first, int last) {
  Triangle& t = found.triangle;
  RevisionWeights& weights = found.weights;
  std::fill(&weights.versions[first + 1], &weights.versions[last], weights.versions[last]);
  for (int row = std::max(first - t.delays + 2, 0); row < std::min(last, t.rows); ++row) {
    const int from = first - row, to = std::min(last - row, t.delays - 1);
    const double after = t.known[cell_of(t, row, to)];
    double before = from < 0 ? 0 : t.known[cell_of(t, row, from)];
    if (from < 0 || (before == 0 && after >= kLeastDue)) {
      before = std::numeric_limits<double>::quiet_NaN();
    }
    const auto part = [&](int delay) { return pace(delay, row + delay) + 1e-9; };
    double whole = 0, so_far = 0;
    for (int delay = std::max(from + 1, 0); delay <= to; ++delay) whole += part(delay);
    for (int delay = std::max(from + 1, 0); delay < std::min(last - row, t.delays); ++delay) {
      so_far += part(delay);
      t.known[cell_of(t, row, delay)] = before + (after - before) * so_far / whole;
      weights.steps[cell_of(t, row, delay)] = weights.steps[cell_of(t, row, to)];
    }
  }
}

}  // namespace

Revisions screen_revisions(const Triangle& t) {
  Revisions found{t, weigh_revisions(t), {}};
  const UsualPace pace(found);
  find_lapses(found, pace);

  int published = 0;
  for (int time = 1; time <= last_time(t); ++time) {
    if (found.lapsed[time]) continue;
    if (time > published + 1) bridge_lapse(found, pace, published, time);
    published = time;
  }
  for (int time = published + 1; time <= last_time(t); ++time) {
    for_each_step(t, time, [&](int row, int delay, const Revision&) {
      found.weights.steps[cell_of(t, row, delay)] = 0;
    });
  }
  return found;
}

}  // namespace episwarm::detail
