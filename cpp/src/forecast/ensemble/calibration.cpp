#include "forecast/ensemble/calibration.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: earlier errors have half of their weight after about a month of weekly steps.
constexpr double kHalfWeightSteps = 4;
/// Assumed: two weeks of daily reports give a report's usual days.
constexpr int kRecentReports = 14;
/// Derived: the longest lead that was tuned on. Beyond it, a record's own errors are all there is
/// to go by.
constexpr double kTunedSteps = 12;
/// Assumed: ceilings leave the first weeks alone, so they lie this many sds above the centre, at
/// the sd of this day at the latest.
constexpr int kFreeDays = 24;
constexpr double kFreeSds = 3;

}  // namespace

void adapt_sd(const RegionMembers& members, double step_days, const EnsembleSettings& s,
              Outlook& outlook) {
  const int days = static_cast<int>(2 * step_days);
  Outlook steady = outlook;
  steady.change_sds = steady.pulls = Series(days), steady.scales.assign(days, 1);
  const double own = window_sds(steady, {{days / 2, days}}, s)[0], least = 0.01;
  const double weight = members.error_steps / (members.error_steps + kHalfWeightSteps);
  const double factor = std::pow((members.error_variance + least) / (own * own + least),
                                 s.spread_adaptation * weight / 2);
  outlook.level_step *= factor, outlook.start.covariance *= factor;
  outlook.start.growth_variance *= factor * factor;
  outlook.growth_step *= factor;
}

void limit_sd(const Region& region, const RegionMembers& members, const Series& own,
              const Series& surge, double novelty, double step_days, const EnsembleSettings& s,
              Outlook& outlook) {
  for (int day = 0; day < region.ahead; ++day) {
    const double steps = (day + 1) / step_days;
    const double past =
        std::max(between(members.usual_errors, steps + 0.5), members.error_variance * steps / 2);
    const double limit = mix(1, s.spread_limit, std::min(kTunedSteps / steps, 1.0));
    const double excess =
        (1 - novelty) * own[day] / (limit * limit * past + surge[day] * surge[day]);
    outlook.scales.push_back(1 / std::sqrt(std::sqrt(1 + excess * excess)));
  }
}

void set_ceilings(const Region& region, const Series& highs, const Series& own, double step_days,
                  Outlook& outlook) {
  if (highs.empty()) return;
  const double log_unit = std::log(region.series.observation.settings().unit);
  for (int day = 0; day < region.ahead; ++day) {
    const int near = std::min(day, region.passed + kFreeDays);
    const double high = between(highs, (day + 1 - region.passed) / step_days) - log_unit;
    outlook.ceilings.push_back(std::max(
        high, outlook.centre[day] + kFreeSds * outlook.scales[near] * std::sqrt(own[near])));
  }
}

double dispersion_of(const ObservationModel& seen, double noise) {
  const std::vector<Report>& reports = seen.reports();
  const int count = std::min(size_of(reports), kRecentReports);
  double days = 0;
  for (auto one = reports.end() - count; one != reports.end(); ++one) {
    days += one->since < 0 ? 1 : one->day - one->since;
  }
  return std::min(days / count, std::max(seen.settings().period, 7) * 1.0) / (noise * noise);
}

}  // namespace episwarm::ensemble
