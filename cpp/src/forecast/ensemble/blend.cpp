#include "forecast/ensemble/blend.hpp"

#include "forecast/ensemble/calibration.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: a state unlike all the record makes it a poor guide for about this long. After that,
/// a return to the usual level is still the best guess.
constexpr double kStrangeDays = 90;

/// Moves the centre, which is the region's own growth, by the members. They correct the growth of
/// the record, so as the record comes to know better, its growth replaces the region's own.
void add_members(const Region& region, const RegionHindsight& past, const Common& common,
                 double novelty, const EnsembleSettings& s, Outlook& outlook) {
  if (past.ahead.empty()) return;
  const Hindsight& hindsight = common.hindsight;
  const double step_days = hindsight.step_days, unit = region.seen().unit;
  const int steps = std::min(static_cast<int>((region.ahead - region.passed) / step_days) + 3,
                             size_of(past.ahead));
  const auto relevance = [&](double lead) {
    return 1 - (1 - past.familiarity) * std::exp(-std::max(lead, 0.0) * step_days / kStrangeDays);
  };
  Series growth, shifts;
  Terms<kMembers> total = Terms<kMembers>::Zero();
  for (int h = 0; h < steps; ++h) {
    Terms<kMembers> weights = common.weights[h];
    // The season's member goes on from today's level and growth, so it takes what the others lose.
    const double total_weight = weights.sum();
    weights[kEndemic] *= (1 - novelty) * relevance(h), weights[kLearner] *= relevance(h);
    weights[kSeason] += total_weight - weights.sum();
    const double rate = past.rate(past.ahead[h].growth);
    const double value = past.ahead[h].growth + weights.dot(past.ahead[h].corrections);
    growth.push_back(std::log(rate / unit)), shifts.push_back(std::log(past.rate(value) / rate));
    if (h > 0 && h + 1 < steps) total += weights / (steps - 2);
  }
  outlook.findings.season_weight = total[kSeason];
  outlook.findings.learner_weight = total[kLearner];
  outlook.findings.endemic_weight = total[kEndemic];

  // Daily reports say more of the latest days than their weekly record does.
  const double near = region.is_weekly() ? hindsight.endemic_maturity(s) : 0;
  const double far = hindsight.far_maturity(s);
  for (int day = 0; day < region.ahead; ++day) {
    const double lead = (day + 1 - region.passed + region.middle(step_days)) / step_days;
    const double share = (1 - novelty) * relevance(lead) * mix(near, far, farness(lead));
    outlook.centre[day] =
        mix(outlook.centre[day], between(growth, lead), share) + between(shifts, lead);
  }
}

/// Where each day after the last report lies among the leads.
Series places_of(const Region& region, const Hindsight& hindsight) {
  Series places;
  for (int day = 0; day < region.ahead; ++day) {
    const double days = day + 1 + region.middle(hindsight.step_days);
    places.push_back(hindsight.leads.place_of(days / hindsight.step_days));
  }
  return places;
}

void follow(const Follower::Led& led, const Series& places, Outlook& outlook) {
  double mean = 0;
  for (int day = 0; day < size_of(places); ++day) {
    const double weight = between(led.weights, places[day]);
    const double level = std::clamp(led.centre[day], -kMostLogRate, kMostLogRate);
    outlook.centre[day] = mix(outlook.centre[day], level, weight);
    mean += weight / size_of(places);
  }
  for (double share : led.shares) outlook.findings.driver_weights.push_back(mean * share);
  outlook.findings.delay = led.delay, outlook.findings.elasticity = led.elasticity;
}

}  // namespace

Common::Common(const std::vector<Region>& regions, const Hindsight& past, const EnsembleSettings& s)
    : hindsight(past) {
  double total = 0;
  for (const Region& region : regions) {
    const double weight = 1 / region.own.belief.growth_variance / (1 + region.passed);
    growth += weight * start_of(region, s).growth, total += weight;
  }
  growth /= total;
  std::vector<Terms<kMembers>> learnt;
  for (int k = 0; k < past.leads.size(); ++k) learnt.push_back(past.weights(k, s));
  for (int lead = 0; lead <= past.leads[past.leads.size() - 1]; ++lead) {
    weights.push_back(between(learnt, past.leads.place_of(lead)));
  }
}

Outlook blend(const Region& region, int index, const Common& common, const Follower::Led* led,
              const EnsembleSettings& s) {
  const Hindsight& hindsight = common.hindsight;
  const RegionHindsight& past = hindsight.regions[index];
  const double novelty =
      region.seen().incidence ? 1 / (1 + std::pow(past.past_share / s.novelty, 4)) : 0;
  Belief now = start_of(region, s);
  // The filters' level is a median of logs, which lies below the mean where it is unsure.
  now.level += (region.is_weekly() ? 1 : novelty) * s.lift * std::min(now.level_variance, 0.2);
  now.growth = mix(now.growth, common.growth, past.coherence);

  Outlook outlook;
  grow(region, now, novelty, hindsight.learner_maturity(), s, outlook);
  add_members(region, past, common, novelty, s, outlook);
  const Series places = led ? places_of(region, hindsight) : Series();
  if (led) follow(*led, places, outlook);

  const double noise = set_prior(region, now, led, s, outlook);
  calibrate(region, index, hindsight, (1 - novelty) * past.familiarity, noise, s, outlook);
  for (int day = 0; day < size_of(places); ++day) {
    outlook.scales[day] *= between(led->sd_factors, places[day]);
  }
  return outlook;
}

}  // namespace episwarm::ensemble
