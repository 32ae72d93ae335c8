#include "forecast/ensemble/panel.hpp"

#include <algorithm>

#include "forecast/ensemble/tracker.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: the quantile that is a region's scale, which one wild report cannot move.
constexpr double kHighLevel = 0.95;
/// Derived: the median of chi-squared with one degree of freedom.
constexpr double kMedianChiSquared = 0.455;
/// Guard: the share of the floor below which noise and log rates no longer shrink.
constexpr double kLeastShare = 0.2;
/// Guard: the same for a rate that passes to the fine panel, whose floor is about this share.
constexpr double kFineShare = 0.07;
/// Assumed: after more steps without a value, the old trend says nothing and a region starts
/// afresh.
constexpr int kLongestGap = 4;
/// Assumed: regions mostly move together, so they are first taken to be this coherent, with the
/// weight of so many steps.
constexpr double kPriorCoherence = 0.8, kPriorSteps = 20;

/// A smooth maximum of a value and zero, which is `least` at zero.
double smooth_positive(double value, double least) {
  return (value + std::sqrt(value * value + 4 * least * least)) / 2;
}

/// Noise is taken to grow as Poisson's does, by a factor that second differences show.
void find_noise(PanelRegion& region, double floor) {
  const Series& values = region.values;
  const auto shape = [&](double value) {
    const double lifted = std::exp(value);
    return (lifted - (1 - kLeastShare) * floor) / (lifted * lifted);
  };
  Series ratios;
  for (int t = 1; t + 1 < size_of(values); ++t) {
    const double bend = values[t - 1] - 2 * values[t] + values[t + 1];
    ratios.push_back(bend * bend / 6 / shape((values[t - 1] + values[t] + values[t + 1]) / 3));
  }
  const double median = quantile(ratios, 0.5);
  region.noise_factor = or_zero(median / kMedianChiSquared);
  const double factor = known(median) ? region.noise_factor : floor;
  for (int t = 0; t < size_of(values); ++t) {
    const double before = known(at(values, t - 1)) ? values[t - 1] : values[t];
    region.noise.push_back(factor * shape(std::log((std::exp(before) + std::exp(values[t])) / 2)) +
                           1e-4);
  }
}

void filter(PanelRegion& region, const EnsembleSettings& s) {
  const int steps = size_of(region.values);
  const double growth_step = s.record_growth_step * s.record_growth_step;
  region.level = region.growth = region.variance = Series(steps, kUnknown);
  region.weight.assign(steps, 0);
  Belief belief;
  for (int t = 0, gap = kLongestGap + 1; t < steps; ++t) {
    const double value = region.values[t];
    belief.advance(s.record_persistence, growth_step);
    if (known(value) && gap > kLongestGap) {
      belief = {value, 0, region.noise[t], 0, 2 * growth_step};
    } else if (known(value)) {
      const double miss = value - belief.level;
      double variance = belief.level_variance + region.noise[t];
      variance *= std::max(std::abs(miss) / std::sqrt(variance) / s.filter_outlier, 1.0);
      belief.update(miss / variance, 1 / variance);
    }
    gap = known(value) ? 0 : gap + 1;
    if (gap > kLongestGap) continue;
    region.level[t] = belief.level, region.growth[t] = belief.growth;
    region.variance[t] = belief.level_variance;
    region.weight[t] = 1 / (belief.level_variance + 2 * growth_step);
  }
}

/// The slope of each region's growth in that of all the others.
void find_coherence(Panel& panel) {
  Series totals(panel.steps);
  for (const PanelRegion& region : panel.regions) {
    for (int t = 0; t < panel.steps; ++t) totals[t] += region.weight[t];
  }
  for (PanelRegion& region : panel.regions) {
    Slope slope;
    for (int t = 0; t < panel.steps; ++t) {
      const double own = region.weight[t], rest = totals[t] - own;
      if (own == 0 || rest < 1e-6 * own) continue;
      slope.add((totals[t] * panel.growth[t] - own * region.growth[t]) / rest, region.growth[t]);
    }
    const double agreement = std::min(slope.shrunk(0, 0), 2 * slope.cosine());
    const double shrunk =
        (slope.count * agreement + kPriorSteps * kPriorCoherence) / (slope.count + kPriorSteps);
    region.coherence = slope.count > 0 ? std::clamp(shrunk, 0.0, 1.0) : 0;
  }
}

}  // namespace

double quantile(Series values, double level) {
  values.erase(std::partition(values.begin(), values.end(), known), values.end());
  if (values.empty()) return kUnknown;
  const auto place = values.begin() + std::lround(level * (size_of(values) - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

double above_floor(double lifted, double floor) {
  return smooth_positive(lifted - floor, kLeastShare * floor);
}

double high_value(const Series& rates) {
  const double high = quantile(rates, kHighLevel);
  return high > 0 ? high : std::fmax(quantile(rates, 1), 0.0);
}

Panel::Panel(const Record& record, const EnsembleSettings& s, const Series& scales)
    : steps(record.empty() ? 0 : size_of(record[0])), floor(s.record_floor) {
  for (const Series& rates : record) {
    require(size_of(rates) == steps, "The rows of a record must be equally long.");
    const int index = size_of(regions);
    PanelRegion& region = regions.emplace_back();
    const double scale = scales.empty() ? high_value(rates) : scales[index];
    if (scale > 0) region.scale = scale;
    for (double rate : rates) region.values.push_back(rate >= 0 ? value_of(index, rate) : kUnknown);
    find_noise(region, floor);
    filter(region, s);
  }
  growth = pooled([&](int i, int t) { return regions[i].growth[t]; });
  find_coherence(*this);
}

double Panel::rate(int region, double value) const {
  return regions[region].scale * smooth_positive(std::exp(value) - floor, kFineShare * floor);
}

}  // namespace episwarm::ensemble
