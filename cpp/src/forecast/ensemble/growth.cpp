#include "forecast/ensemble/growth.hpp"

#include <utility>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: the recent level is a mean over about half a wave, in days.
constexpr double kRecentDays = 40;
/// Assumed: and the recent total is of a whole wave.
constexpr int kTotalDays = 140;
/// Assumed: added to a recent total, so that a handful of cases is not taken for a crowd.
constexpr double kFewCases = 100;
/// Assumed: a stronger pull on growth would make paths swing within two months.
constexpr double kMostPull = 0.01;
/// Derived: the normal's 95% quantile, where a 90% band just excludes no growth.
constexpr double kSureZ = 1.645;

}  // namespace

Region::Region(RecentSeries given, Track tracked, int days)
    : series(std::move(given)),
      passed(series.last_day - series.observation.reports().back().day + series.lag),
      ahead(passed + days),
      own(std::move(tracked)) {
  double weights = 0;
  for (int day = 0; day < size_of(own.levels); ++day) {
    const double weight = std::exp((day + 1 - size_of(own.levels)) / kRecentDays);
    recent_level += weight * own.levels[day], weights += weight;
    if (day + kTotalDays >= size_of(own.levels)) recent_total += std::exp(own.levels[day]);
  }
  recent_level /= weights;
}

Belief start_of(const Region& region, const EnsembleSettings& s) {
  Belief start = region.own.belief;
  if (const std::optional<RtStart>& rt = region.series.rt) {
    const double z = std::pow(rt->growth / (kSureZ * rt->growth_sd + 1e-9), 4);
    // Weekly reports say too little of their last days for the filters to do better.
    const double weight = region.is_weekly() ? 1 : s.sure_rt_weight * z / (1 + z);
    start.growth = mix(start.growth, rt->growth, weight);
  }
  return start;
}

/// Growth fades, sooner when it is fast, and is braked by depletion and by the distance from the
/// recent level. That pull is not for a new outbreak, which has no level to return to, nor for a
/// mature record, which knows better.
void grow(const Region& region, Belief now, double novelty, double maturity,
          const EnsembleSettings& s, Outlook& outlook) {
  const ObservationModel::Settings& seen = region.series.observation.settings();
  const double people = region.series.population / seen.unit, is_wave = seen.incidence;
  const double depletion = s.depletion * region.own.depletion, volatility = region.own.volatility;
  const double crowding = people > 0 ? 0 : is_wave * s.crowding / (region.recent_total + kFewCases);
  const double reversion = std::min(
      is_wave * (1 - novelty) * (1 - maturity) * s.reversion * volatility * volatility, kMostPull);
  const double saturation = (1 - novelty) * s.saturation;
  for (int day = 0; day < region.ahead; ++day) {
    now.level = std::clamp(now.level + now.growth, -kMostLogRate, kMostLogRate);
    const double rate = std::exp(now.level), used = std::min(depletion * rate, kMostBraking);
    double kept = s.falling_persistence;
    if (now.growth > 0) {
      const double braking = people > 0 ? s.new_braking * std::sqrt(1e5 * rate / people) : 0;
      kept = s.rising_persistence /
             (1 + saturation * now.growth + std::min(novelty * braking + crowding * rate, 1.0));
    }
    now.growth = kept * now.growth - used -
                 reversion * std::clamp(now.level - region.recent_level, -3.0, 3.0);
    outlook.centre.push_back(now.level);
  }
}

}  // namespace episwarm::ensemble
