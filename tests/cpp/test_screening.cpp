#include <cmath>

#include "check.hpp"
#include "episwarm/detail/screening.hpp"
#include "episwarm/rt.hpp"

namespace {

using namespace episwarm;
using detail::Fate;

/// Eight steady weeks, and then the `last` counts.
std::vector<double> steady_counts_then(const std::vector<double>& last) {
  std::vector<double> counts;
  for (int day = 0; day < 56; ++day) counts.push_back(std::round(300 + 20 * std::sin(day * day)));
  counts.insert(counts.end(), last.begin(), last.end());
  return counts;
}

std::vector<Report> daily_reports_of(const std::vector<double>& counts) {
  std::vector<Report> reports;
  for (double count : counts) {
    const int before = static_cast<int>(reports.size());
    reports.push_back({count, before + 1, before});
  }
  return reports;
}

TEST(a_dip_is_counted_with_its_catch_up) {
  const auto reports = daily_reports_of(steady_counts_then({100, 0, 800, 300}));
  const auto read = detail::as_read(reports, detail::screen(reports, {}).likeliest());
  CHECK(read.size() == 58 && read[56].value == 900 && read[56].day - read[56].since == 3);
}

TEST(the_next_report_settles_a_leap) {
  const auto fate = [](double next) {
    return detail::screen(daily_reports_of(steady_counts_then({900, next})), {}).likeliest()[56];
  };
  CHECK(fate(300) == Fate::kWild && fate(900) == Fate::kOrdinary);
}

TEST(a_wild_count_leaves_rt_alone) {
  RtSettings settings;
  settings.generation_interval = {5, 2};
  settings.draws = 100, settings.robust = true;
  const RtFit fit(steady_counts_then({9000, 300}), settings);
  CHECK(std::abs(fit.rt(0.9).back().median - 1) < 0.1);
}

}  // namespace
