#include "forecast/ensemble/spread.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Earlier errors have half of their say after this many steps.
constexpr double kSpreadSteps = 4;
/// The reports that give a report's usual days.
constexpr int kRecentReports = 14;
/// The longest lead that was tuned on. Beyond it, a record's own errors are all there is to go by.
constexpr double kTunedSteps = 12;
constexpr int kFreeDays = 24;
constexpr double kFreeSpreads = 3;

}  // namespace

void adapt_spread(const RegionMembers& members, double step_days, const EnsembleSettings& s,
                  Outlook& outlook) {
  const int days = static_cast<int>(2 * step_days);
  Outlook steady = outlook;
  steady.doubt = steady.pulls = Series(days), steady.scales.assign(days, 1);
  const double own = spreads(steady, {{days / 2, days}}, s)[0], least = 0.01;
  const double say = members.error_steps / (members.error_steps + kSpreadSteps);
  const double factor = std::pow((members.error_variance + least) / (own * own + least),
                                 s.spread_adaptation * say / 2);
  outlook.level_step *= factor, outlook.start.covariance *= factor;
  outlook.start.growth_variance *= factor * factor;
  outlook.growth_step *= factor;
}

void limit_spread(const Region& region, const RegionMembers& members, const Series& own,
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
        high, outlook.centre[day] + kFreeSpreads * outlook.scales[near] * std::sqrt(own[near])));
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
