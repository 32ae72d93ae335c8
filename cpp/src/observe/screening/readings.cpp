// What is made of a screening, and what regions tell one another.

#include <algorithm>
#include <cmath>
#include <limits>

#include "episwarm/detail/screening.hpp"
#include "observe/screening/local_trend.hpp"
#include "require.hpp"

namespace episwarm::detail {
namespace {

/// Assumed: the fewest regions whose median one of them cannot move, and the counts below which a
/// region says nothing of the others.
constexpr int kFewestPeers = 5;
constexpr double kFewestPeerCounts = 5;

}  // namespace

std::vector<Fate> Screening::steadied_reading() const {
  std::vector<Fate> reading = likeliest();
  if (doubt > 0.5) std::fill(reading.end() - size_of(steadied), reading.end(), Fate::kOrdinary);
  return reading;
}

std::vector<Report> as_read(const std::vector<Report>& reports, const std::vector<Fate>& reading) {
  require(reports.size() == reading.size(), "A reading needs a fate for each report.");
  std::vector<Report> kept;
  for (int i = 0; i < size_of(reports); ++i) {
    if (reading[i] != Fate::kOrdinary) continue;
    Report& sum = kept.emplace_back(reports[i]);
    for (int held = i - 1; held >= 0 && reading[held] == Fate::kHeld; --held) {
      sum.value += reports[held].value, sum.since = reports[held].since;
    }
  }
  return kept;
}

Course shared_course(const std::vector<std::vector<Report>>& regions, int period) {
  if (period < 7 || size_of(regions) < kFewestPeers) return {};
  std::map<int, std::vector<double>> changes;
  int first = std::numeric_limits<int>::max();
  for (const std::vector<Report>& reports : regions) {
    for (int i = 1; i < size_of(reports); ++i) {
      const Report &before = reports[i - 1], &now = reports[i];
      // A rise from nothing counts as a fall to nothing does, or the course would sink for ever.
      if (before.value + now.value < 2 * kFewestPeerCounts ||
          std::min(before.value, now.value) < 0 || now.day - before.day > 1.5 * period) {
        continue;
      }
      const auto days = [](const Report& one) { return one.since < 0 ? 1 : one.day - one.since; };
      first = std::min(first, before.day);
      changes[now.day].push_back(
          screening::log_miss(now.value, before.value * days(now) / days(before)));
    }
  }
  Course course;
  double level = 0;
  for (auto& [day, steps] : changes) {
    if (size_of(steps) < kFewestPeers) continue;
    std::sort(steps.begin(), steps.end());
    course[day] = level += (steps[steps.size() / 2] + steps[(steps.size() - 1) / 2]) / 2;
  }
  if (!course.empty()) course[first] = 0;
  // Years of steps add up, and the latest reports must keep within the levels that a trend can
  // take.
  for (auto& [day, height] : course) height -= level;
  return course;
}

}  // namespace episwarm::detail
