#include "forecast/ensemble/hindsight.hpp"

#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: an outbreak is new if it has far outgrown all that came before these last days.
constexpr double kNoveltyDays = 21;
/// Assumed: the learner, and an evident season, have half of their weight with the least record
/// that they need.
constexpr double kLeastYears = 1;
/// Assumed: a departure from the usual level by so many of its sds halves the trust in the record.
constexpr double kStrangeSds = 5;
/// Guard: on a weight. One above 1 makes up for a member's shrinkage.
constexpr double kMostWeight = 1.5;

/// A record that begins within those weeks is compared with its first value.
double past_share(const Series& rates, double step_days) {
  Series values = rates;
  values.erase(std::stable_partition(values.begin(), values.end(), known), values.end());
  if (values.size() < 2 || values.back() <= 0) return 1;
  const int recent = static_cast<int>(std::ceil(kNoveltyDays / step_days));
  const auto end = values.begin() + std::max(size_of(values) - recent, 1);
  return std::max(*std::max_element(values.begin(), end), 0.0) / values.back();
}

}  // namespace

Hindsight::Hindsight(const Records& records, const Series& units, int days, bool keeps_hindcasts,
                     const EnsembleSettings& s, int threads)
    : leads(static_cast<int>(days / std::max(records.step_days, 1.0)) + 2),
      step_days(records.step_days),
      errors(leads.size()),
      regressions_(leads.size()) {
  const Members members(records, units, leads, s, threads);
  const Season& season = members.season;
  learner_years_ = members.lessons.years, endemic_years_ = members.endemic.years();
  findings.season_days = season.is_evident ? season.length * step_days : 0;
  findings.abnormal_steps = season.abnormal;
  findings.relevance.assign(season.relevance.begin() + 1, season.relevance.end());

  const Panel& panel = members.fine;
  const int last = panel.steps - 1;
  Series shares;
  for (int i = 0; i < size_of(panel.regions); ++i) {
    RegionHindsight& region = regions.emplace_back();
    region.floor = panel.regions[i].scale * panel.floor, region.zero = std::log(panel.floor);
    region.unit = members.units[i];
    region.coherence = members.panels[0].regions[i].coherence;
    region.familiarity = 1 / (1 + std::pow(members.endemic.surprise(i) / kStrangeSds, 4));
    shares.push_back(past_share(records.own[i], step_days));
    for (int k = 0; keeps_hindcasts && k < leads.size() && leads[k] <= kDrivenLead; ++k) {
      region.hindcasts.emplace_back(std::min(panel.steps, kDrivenSteps));
    }
    for (int h = 0; known(panel.regions[i].level[last]) && h <= leads[leads.size() - 1]; ++h) {
      region.ahead.push_back(members.forecast(i, last, h));
    }
  }
  // Where regions move together, one that leaps alone has more likely changed its reporting.
  const double usual = std::min(quantile(shares, 0.5), 1.0);
  for (int i = 0; i < size_of(regions); ++i) {
    regions[i].past_share = shares[i] + regions[i].coherence * std::max(usual - shares[i], 0.0);
  }
  for_each_task(leads.size(), threads, [&](int k) { look_back(members, k, s); });
}

void Hindsight::look_back(const Members& members, int index, const EnsembleSettings& s) {
  const Panel& panel = members.fine;
  const int lead = leads[index], count = size_of(regions);
  const Series ages = recency(panel.steps, step_days);
  std::vector<Example<kMembers>> examples;
  std::vector<Miss> misses;
  double total = 0;
  for (int i = 0; i < count; ++i) {
    const PanelRegion& region = panel.regions[i];
    for (int t = 0; t + lead < panel.steps; ++t) {
      if (!known(region.values[t] + region.values[t + lead])) continue;
      const auto [growth, corrections] = members.forecast(i, t, lead);
      examples.push_back(
          {corrections, region.values[t + lead] - growth, ages[t] * region.weight[t]});
      misses.push_back({i, panel.steps - 1 - t - lead, 0, 0, ages[t]});
      total += ages[t];
    }
  }
  regressions_[index] = {examples, usual_weights(lead, s), independent(total, lead, count)};

  const Terms<kMembers> found = weights(index, s);
  for (int e = 0; e < size_of(examples); ++e) {
    Miss& miss = misses[e];
    RegionHindsight& region = regions[miss.region];
    const double outcome = panel.regions[miss.region].values[panel.steps - 1 - miss.age];
    miss.error = examples[e].outcome - found.dot(examples[e].terms);
    const double rate = region.rate(outcome - miss.error);
    miss.noise = count_variance(rate, region.unit, region.floor);
    if (index < size_of(region.hindcasts) && miss.age + lead < kDrivenSteps) {
      region.hindcasts[index][miss.age + lead] = {region.rate(outcome - examples[e].outcome), rate,
                                                  region.floor * std::expm1(outcome - region.zero)};
    }
  }
  errors[index] = PastErrors(misses, lead, count, findings.season_days / step_days);
}

double Hindsight::learner_maturity() const { return sufficiency(learner_years_, kLeastYears); }

double Hindsight::endemic_maturity(const EnsembleSettings& s) const {
  return sufficiency(endemic_years_, s.endemic_years);
}

double Hindsight::far_maturity(const EnsembleSettings& s) const {
  return std::max(endemic_maturity(s), findings.season_days > 0 ? learner_maturity() : 0);
}

Terms<kMembers> Hindsight::usual_weights(int lead, const EnsembleSettings& s) const {
  const double seasonal = findings.season_days > 0 ? sufficiency(endemic_years_, kLeastYears) : 0;
  const double far_weight = std::max(endemic_maturity(s), seasonal);
  Terms<kMembers> usual;
  usual[kEndemic] = mix(endemic_maturity(s) / 2, far_weight, farness(lead));
  usual[kLearner] = (1 - usual[kEndemic]) * learner_maturity() * s.learner_weight;
  usual[kSeason] = 1 - usual[kEndemic] - usual[kLearner];
  return usual;
}

Terms<kMembers> Hindsight::weights(int index, const EnsembleSettings& s) const {
  // A few seasons mislead, however many regions saw them.
  const double variance = s.weight_sd * s.weight_sd * endemic_maturity(s);
  const Terms<kMembers> variances(variance, variance * learner_maturity(),
                                  variance * endemic_maturity(s));
  const Terms<kMembers> found =
      regressions_[index].solve(usual_weights(leads[index], s), variances);
  return found.cwiseMax(0).cwiseMin(kMostWeight);
}

}  // namespace episwarm::ensemble
