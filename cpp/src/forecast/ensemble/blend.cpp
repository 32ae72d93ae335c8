#include "forecast/ensemble/blend.hpp"

#include <algorithm>
#include <utility>

#include "forecast/ensemble/calibration.hpp"
#include "forecast/ensemble/learner.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: the recent level is a mean over about half a wave, in days.
constexpr double kRecentDays = 40;
/// Assumed: added to a recent total, so that a handful of cases is not taken for a crowd.
constexpr double kFewCases = 100;
/// Assumed: a stronger pull on growth would make paths swing within two months.
constexpr double kMostPull = 0.01;
/// Derived: the normal's 95% quantile, where a 90% band just excludes no growth.
constexpr double kSureZ = 1.645;
/// Assumed: earlier errors count in the weights by the year of weekly steps.
constexpr double kWeightSteps = 52;

bool is_weekly(const Region& region) { return region.series.observation.settings().period >= 7; }

/// Growth fades, sooner when it is fast, and is braked by depletion and by the distance from the
/// recent level. That pull is not for a new outbreak, which has no level to return to, nor for a
/// `mature` record, which knows better. The same brakes act on departures from the path.
void grow(const Region& region, Belief now, double novelty, double mature,
          const EnsembleSettings& s, Outlook& outlook) {
  const ObservationModel::Settings& seen = region.series.observation.settings();
  const double people = region.series.population / seen.unit, is_wave = seen.incidence;
  const double depletion = s.depletion * region.own.depletion, volatility = region.own.volatility;
  const double crowding = people > 0 ? 0 : is_wave * s.crowding / (region.recent_total + kFewCases);
  const double reversion = std::min(
      is_wave * (1 - novelty) * (1 - mature) * s.reversion * volatility * volatility, kMostPull);
  const double falling = is_weekly(region) ? s.weekly_falling_persistence : s.falling_persistence;
  const double rising = mix(is_weekly(region) ? s.weekly_rising_persistence : s.rising_persistence,
                            s.new_persistence, novelty);
  const double saturation = (1 - novelty) * s.saturation;
  for (int day = 0; day < region.ahead; ++day) {
    now.level = std::clamp(now.level + now.growth, -kMostLogRate, kMostLogRate);
    const double rate = std::exp(now.level), used = std::min(depletion * rate, kMostBraking);
    double kept = falling;
    if (now.growth > 0) {
      const double braking = people > 0 ? s.new_braking * std::sqrt(1e5 * rate / people) : 0;
      kept = rising /
             (1 + saturation * now.growth + std::min(novelty * braking + crowding * rate, 1.0));
    }
    now.growth = kept * now.growth - used -
                 reversion * std::clamp(now.level - region.recent_level, -3.0, 3.0);
    outlook.centre.push_back(now.level);
    outlook.pulls.push_back(std::min(s.shock_pull * (used + reversion), kMostPull));
  }
}

/// The weights of the season and the learner: the usual ones, moved toward the best so far.
std::pair<double, double> weights_of(const Hindsight& past, double maturity,
                                     const EnsembleSettings& s) {
  double season = s.season_weight, learner = s.learner_weight * maturity;
  const double adaptation = s.weight_adaptation * past.count / kWeightSteps;
  const double ridge = (past.ss + past.ll) / 2 / std::max(adaptation, 1e-9);
  if (!(ridge > 0)) return {season, learner};
  const double a = past.ss + ridge, b = past.sl, c = past.ll + ridge / std::max(maturity, 1e-9);
  const double u = past.sy - past.ss * season - b * learner;
  const double v = past.ly - b * season - past.ll * learner;
  season += (c * u - b * v) / (a * c - b * b), learner += (a * v - b * u) / (a * c - b * b);
  return {std::clamp(season, 0.0, 1.5), std::clamp(learner, 0.0, maturity)};
}

/// Moves the centre by the members.
void add_members(const Region& region, const RegionMembers& members, double step_days,
                 double maturity, double takeover, const EnsembleSettings& s, Outlook& outlook) {
  if (members.trend.empty()) return;
  const ObservationModel::Settings& seen = region.series.observation.settings();
  const double total = outlook.season_weight + outlook.learner_weight;
  Series shifts;
  for (int h = 0; h < size_of(members.trend); ++h) {
    const double season = members.season[h] - members.trend[h];
    const double learner = members.learner[h] - members.trend[h];
    shifts.push_back(outlook.season_weight * season + outlook.learner_weight * learner);
    // Weights that add up to more than 1 make up for shrinkage, which must not compound.
    if (h > kLearntSteps && total > 1) {
      const double later = season - (members.season[kLearntSteps] - members.trend[kLearntSteps]);
      shifts[h] -= (total - 1) * later;
    }
  }
  // Daily reports say more of the latest days than their weekly record does.
  const double own_trend = is_weekly(region) ? s.record_trend_weight * maturity : 0;
  const double middle = seen.incidence || seen.period < 7 ? (step_days - 1) / 2 : 0;
  const double log_unit = std::log(seen.unit);
  for (int day = 0; day < region.ahead; ++day) {
    const double place = (day + 1 - region.passed + middle) / step_days;
    const double trend = between(members.trend, place) - log_unit - outlook.centre[day];
    // The shifts are from the record's trend, so far ahead that must replace the region's own.
    const double late = std::pow(std::max(place, 0.0) / s.takeover_steps, 3);
    const double near = own_trend * std::clamp(trend, -0.5, 0.5);
    outlook.centre[day] += between(shifts, place) + mix(near, trend, takeover * late / (1 + late));
  }
}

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
    recent_total += std::exp(own.levels[day]);
  }
  recent_level /= weights;
}

Belief start_of(const Region& region, const EnsembleSettings& s) {
  Belief start = region.own.belief;
  if (const std::optional<RtStart>& rt = region.series.rt) {
    const double z = std::pow(rt->growth / (kSureZ * rt->growth_sd + 1e-9), 4);
    const double weight = is_weekly(region) ? s.weekly_rt_weight : s.rt_weight;
    start.growth = mix(start.growth, rt->growth, mix(weight, 1, s.sure_rt_weight * z / (1 + z)));
  }
  return start;
}

Outlook blend(const Region& region, const Members& all, int index, const Common& common,
              const Series* leader, const EnsembleSettings& s) {
  const RegionMembers& members = all.regions[index];
  const ObservationModel& seen = region.series.observation;
  const double share = members.past_share / s.novelty;
  const double novelty = seen.settings().incidence ? 1 / (1 + std::pow(share, 4)) : 0;
  const double maturity = 1 / (1 + std::pow(s.learner_years / (all.learner_years + 1e-9), 2));
  Belief now = start_of(region, s);
  // The filters' level is a median of logs, which lies below the mean where it is unsure.
  const double lift = mix(is_weekly(region) ? s.weekly_lift : 0, s.new_lift, novelty);
  now.level += lift * std::min(now.level_variance, 0.2);
  now.growth = mix(now.growth, common.growth, s.pooling * members.coherence);

  Outlook outlook;
  grow(region, now, novelty, maturity, s, outlook);
  Series surge = outlook.centre;
  for (double& level : surge) level -= now.level;
  std::tie(outlook.season_weight, outlook.learner_weight) =
      weights_of(members.hindsight, maturity, s);
  const double takeover = all.findings.season_days > 0 ? maturity : 0;

  add_members(region, members, common.step_days, maturity, takeover, s, outlook);

  double noise = region.own.noise, calm = 1 - s.seasonal_narrowing * maturity;
  if (is_weekly(region)) calm *= s.weekly_volatility;
  double level_sd = std::sqrt(now.level_variance);
  const double correlation = now.covariance / level_sd / std::sqrt(now.growth_variance);
  if (region.follower) {
    const Follower::Led led = region.follower->led(*leader, s);
    const double odds =
        std::log(s.own_trend_odds) + s.evidence_weight * (region.own.evidence - led.evidence);
    const double following = (1 - std::tanh(odds / 2)) / 2;
    for (int day = 0; day < region.ahead; ++day) {
      outlook.centre[day] = mix(outlook.centre[day], led.centre[day], following);
    }
    noise = mix(noise, led.noise, following), calm *= mix(1, s.follower_volatility, following);
    level_sd = mix(level_sd, std::sqrt(led.level_variance), following);
    outlook.delay = led.delay;
  }

  const double scale = calm * std::pow(region.own.volatility, s.volatility_power);
  const double growth_sd = s.start_growth_spread * calm * std::sqrt(now.growth_variance);
  level_sd =
      std::hypot(level_sd * (is_weekly(region) ? s.weekly_level_spread : s.start_level_spread),
                 std::sqrt(region.series.late_variance));
  outlook.start = {0, 0, level_sd * level_sd, correlation * level_sd * growth_sd,
                   growth_sd * growth_sd};
  outlook.level_step = s.level_step * scale;
  outlook.growth_step = s.growth_step * scale;
  adapt_sd(members, common.step_days, s, outlook);

  outlook.growth_step = std::hypot(outlook.growth_step, novelty * s.new_growth_step);
  for (double level : outlook.centre) {
    // Past a few doublings, what will be is no less sure for being further from today.
    const double change = std::abs(level - now.level);
    outlook.change_sds.push_back(s.change_spread * change / std::sqrt(1 + change * change / 4));
  }
  const Series own = variances(outlook, s);
  limit_sd(region, members, own, surge, novelty, common.step_days, s, outlook);
  set_ceilings(region, members.highs, own, common.step_days, outlook);
  outlook.dispersion = dispersion_of(seen, (is_weekly(region) ? s.weekly_noise : s.noise) * noise);
  return outlook;
}

}  // namespace episwarm::ensemble
