#include "observe/screening/items.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace episwarm::screening {
namespace {

/// Assumed: the day after a holiday, or a longer report with one in it, has this share of its
/// effect.
constexpr double kNearHoliday = 0.4;
/// Assumed: a report of this many times all before it cannot have been held back. The first
/// report's rate stands for so many days before the series.
constexpr double kSurgeFactor = 1.5, kDaysBefore = 14;

double holiday_of(const Report& report, int since, const std::vector<int>& holidays) {
  const auto next = std::lower_bound(holidays.begin(), holidays.end(), since);
  if (next == holidays.end() || *next > report.day) return 0;
  const bool is_one =
      report.day - since == 1 && std::binary_search(next, holidays.end(), report.day);
  return is_one ? 1 : kNearHoliday;
}

/// A course is level before its first day.
double height_of(const detail::Course& course, int day) {
  const auto next = course.upper_bound(day);
  return course.empty() ? 0 : (next == course.begin() ? next : std::prev(next))->second;
}

}  // namespace

std::vector<Item> items_of(const std::vector<Report>& reports, const detail::ScreenSettings& s) {
  std::vector<Item> items;
  double total = 0;
  for (const Report& report : reports) {
    const int since = s.incidence ? report.since : report.day - 1, days = report.day - since;
    require(days >= 1 && std::isfinite(report.value), "Day ", report.day, " has no valid report.");
    const double weight = report.share * std::exp(height_of(s.course, report.day));
    Span span{{}, weight * days * (since + (days + 1) / 2.0), 1, report.share_variance};
    if (s.incidence) span.periods = std::max(1.0 * days / s.period, 1.0);
    for (int day = since + 1; day <= since + std::min(days, 7); ++day) {
      span.exposure[(day % 7 + 7) % 7] = weight * ((report.day - day) / 7 + 1);
    }
    const double count = report.value / s.unit, size = std::max(count, 0.0);
    const bool follows =
        s.incidence && !items.empty() && reports[items.size() - 1].day == report.since;
    // A series that begins with cases had some before; and one region alone does not surge.
    if (items.empty()) total = size * kDaysBefore / days;
    const double surge = 1 - 1 / (1 + std::pow(size / (kSurgeFactor * total + 1), 4));
    items.push_back({count, span, s.period < 7 ? (report.day % 7 + 7) % 7 : -1,
                     holiday_of(report, since, s.holidays), follows, s.course.empty() ? surge : 0});
    total += size;
  }
  return items;
}

}  // namespace episwarm::screening
