#include "forecast/ensemble/endemic.hpp"

#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Guard: a usual level needs this much of a report's weight.
constexpr double kLeastWeight = 0.2;
/// Assumed: the days over which two means of the departure fade, and that of the trend. Each starts
/// as if a share of that time had shown none.
constexpr double kMonthDays = 30, kLastYearDays = 250, kTrendDays = 1500, kPriorShare = 0.2;
/// Assumed: before any data, a departure fades over so many days, and gives way to these shares of
/// the year's and the trend's. Each coefficient is that unsure.
constexpr double kFadingDays = 120, kYearShare = 0.4, kTrendShare = 0.5, kPriorVariance = 0.1;

Series window_of(double step_days) {
  const int reach = static_cast<int>(std::lround(2.5 * kWindowDays / step_days));
  Series weights;
  double total = 0;
  for (int k = -reach; k <= reach; ++k) {
    total += weights.emplace_back(std::exp(-std::pow(k * step_days / kWindowDays, 2) / 2));
  }
  for (double& weight : weights) weight /= total;
  return weights;
}

/// The sums of the known values in a window about each step, and of their weights.
std::pair<Series, Series> sums_around(const Series& values, const Series& window) {
  Series sums(values.size()), weights(values.size());
  for (int t = 0; t < size_of(values); ++t) {
    for (int k = 0; k < size_of(window); ++k) {
      const double value = at(values, t + k - size_of(window) / 2);
      if (known(value)) sums[t] += window[k] * value, weights[t] += window[k];
    }
  }
  return {sums, weights};
}

Series fading_means(const Series& values, double steps) {
  const double kept = std::exp(-1 / steps);
  Series means;
  double sum = 0, weight = 0;
  for (double value : values) {
    sum = kept * sum + or_zero(value), weight = kept * weight + known(value);
    means.push_back(sum / (weight + kPriorShare * steps));
  }
  return means;
}

}  // namespace

Endemic::Endemic(const Panel& panel, const Leads& leads, double cycle, double step_days,
                 const EnsembleSettings& s, int threads)
    : panel_(panel),
      leads_(leads),
      cycle_(cycle),
      step_days_(step_days),
      persistence_(s.record_persistence),
      window_(window_of(step_days)),
      coefficients_(leads.size()) {
  for (const PanelRegion& region : panel.regions) {
    regions_.push_back(region_of(region.values, unseen(leads[leads.size() - 1])));
  }
  for (int t = 0; t < panel.steps; ++t) {
    bool is_compared = false;
    for (int i = 0; i < size_of(regions_); ++i) is_compared |= known(usual(i, t, 0));
    years_ += is_compared * step_days / kYearDays;
  }
  for_each_task(leads.size(), threads, [&](int k) { coefficients_[k] = fitted(leads[k]); });
}

int Endemic::unseen(int lead) const {
  int cycles = 0;
  while (std::lround((cycles + 1) * cycle_) < lead + size_of(window_) / 2) ++cycles;
  return cycles;
}

Endemic::Region Endemic::region_of(const Series& values, int cycles_unseen) const {
  const auto [sums, weights] = sums_around(values, window_);
  const int steps = panel_.steps + leads_[leads_.size() - 1];
  const double kept = std::exp(-cycle_ * step_days_ / (kMemoryYears * kYearDays));
  Region region;
  for (int first = 1; first <= cycles_unseen + 1; ++first) {
    Series& levels = region.usual.emplace_back(steps);
    Series& ages = region.ages.emplace_back(steps);
    Series totals(steps);
    double weight = 1;
    for (int back = first; back * cycle_ < steps; ++back, weight *= kept) {
      const int shift = static_cast<int>(std::lround(back * cycle_));
      for (int t = shift; t < std::min(steps, panel_.steps + shift); ++t) {
        levels[t] += weight * sums[t - shift], totals[t] += weight * weights[t - shift];
        ages[t] += back * weight * weights[t - shift];
      }
    }
    for (int t = 0; t < steps; ++t) {
      levels[t] = totals[t] > kLeastWeight ? levels[t] / totals[t] : kUnknown;
      ages[t] /= std::max(totals[t], kLeastWeight);
    }
  }

  Series departures(values.size()), changes = departures;
  double count = 0, squares = 0;
  for (int t = 0; t < panel_.steps; ++t) {
    const double level = region.usual[0][t];
    departures[t] = values[t] - level;
    changes[t] = values[t] - at(values, t - static_cast<int>(std::lround(cycle_)));
    if (known(level)) ++count, region.mean += level, squares += level * level;
  }
  region.mean /= std::max(count, 1.0);
  region.sd = std::sqrt(std::max(squares / std::max(count, 1.0) - region.mean * region.mean, 0.0));
  region.nearby = sums_around(departures, window_).first;
  region.month = fading_means(departures, kMonthDays / step_days_);
  region.year = fading_means(departures, kLastYearDays / step_days_);
  region.trend = fading_means(changes, kTrendDays / step_days_);
  return region;
}

double Endemic::usual(int region, int from, int lead) const {
  const std::vector<Series>& levels = regions_[region].usual;
  const bool has_start = known(levels[0][from] + panel_.regions[region].level[from]);
  return has_start ? levels[unseen(lead)][from + lead] : kUnknown;
}

Terms<Endemic::kTerms> Endemic::terms(int region, int from, int lead) const {
  const Region& own = regions_[region];
  const PanelRegion& seen = panel_.regions[region];
  const double now = own.usual[0][from], then = usual(region, from, lead);
  const int cycle = static_cast<int>(std::lround((unseen(lead) + 1) * cycle_));
  Terms<kTerms> x;
  // A trend leaves the usual level behind by its age. The other terms are what that leaves over.
  const double behind = own.trend[from] * own.ages[0][from];
  x[kTrend] = own.trend[from] * own.ages[unseen(lead)][from + lead];
  x[kNow] = seen.level[from] - now - behind;
  x[kGrowth] = or_zero(seen.growth[from] - persistence_ * (now - at(own.usual[0], from - 1)));
  x[kMonth] = own.month[from] - behind, x[kYear] = own.year[from] - behind;
  x[kLast] = or_zero(at(own.nearby, from + lead - cycle) - behind);
  x[kSwing] = then - now;
  // A departure may count for more at the season's height than in its trough.
  const double height = (then - own.mean) / (own.sd + 0.1);
  x[kNowHigh] = height * x[kNow], x[kYearHigh] = height * x[kYear];
  return x;
}

Terms<Endemic::kTerms> Endemic::fitted(int lead) const {
  const Series ages = recency(panel_.steps, step_days_);
  std::vector<Example<kTerms>> examples;
  double count = 0;
  for (int i = 0; i < size_of(regions_); ++i) {
    const PanelRegion& region = panel_.regions[i];
    for (int t = 0; t + lead < panel_.steps; ++t) {
      const double departure = region.values[t + lead] - usual(i, t, lead);
      if (!known(departure)) continue;
      examples.push_back({terms(i, t, lead), departure, ages[t] * region.weight[t]});
      count += ages[t];
    }
  }
  Terms<kTerms> prior = Terms<kTerms>::Zero();
  prior[kNow] = std::exp(-lead * step_days_ / kFadingDays);
  prior[kYear] = mix(kYearShare, 0, prior[kNow]), prior[kTrend] = mix(kTrendShare, 1, prior[kNow]);
  Terms<kTerms> found = prior;
  for (int round = 0; round < 2; ++round) {
    found = Regression<kTerms>(examples, found, independent(count, lead, size_of(regions_)))
                .solve(prior, Terms<kTerms>::Constant(kPriorVariance));
  }
  return found;
}

double Endemic::surprise(int region) const {
  const Series &levels = panel_.regions[region].level, &usual = regions_[region].usual[0];
  double squares = kLeastError, count = 1, latest = 0;
  for (int t = 0; t < panel_.steps; ++t) {
    if (known(latest = levels[t] - usual[t])) squares += latest * latest, ++count;
  }
  return or_zero(std::abs(latest)) / std::sqrt(squares / count);
}

double Endemic::forecast(int region, int from, int lead) const {
  const double level = usual(region, from, lead);
  if (!known(level)) return kUnknown;
  return level + between(coefficients_, leads_.place_of(lead)).dot(terms(region, from, lead));
}

}  // namespace episwarm::ensemble
