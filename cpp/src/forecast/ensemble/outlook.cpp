#include "forecast/ensemble/outlook.hpp"

#include <algorithm>

#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm::ensemble {

void trace(const Outlook& outlook, const Shocks& shocks, const EnsembleSettings& s, Series& rates) {
  const Belief& start = outlook.start;
  const Series& normals = shocks.normals;
  const double level_sd = std::sqrt(start.level_variance), tied = start.covariance / level_sd;
  const double free = std::sqrt(std::max(start.growth_variance - tied * tied, 0.0));
  const double most = std::exp(kMostLogRate), reach = WindowSummary::kTailReach;
  double level = level_sd * normals[0], growth = tied * normals[0] + free * normals[1];
  const int days = size_of(outlook.centre);
  rates.resize(2 * days);
  double* const factors = rates.data() + days;
  for (int day = 0; day < days; ++day) {
    level = (1 - s.shock_fading) * level + growth;
    growth = s.shock_persistence * growth + outlook.growth_step * normals[2 + day];
    rates[day] = shocks.scale * outlook.scales[day] * level / reach;
    factors[day] = std::abs(rates[day]) + std::sqrt(1 + rates[day] * rates[day]);
  }
  // A factor is exp(reach * asinh(departure / reach)), for all days at once.
  kernels().log_of_each(days, factors, factors);
  for (int day = 0; day < days; ++day) {
    factors[day] = std::copysign(reach * factors[day], rates[day]);
    rates[day] = outlook.centre[day];
  }
  kernels().exp_of_each(2 * days, rates.data(), rates.data());
  for (int day = 0; day < days; ++day) {
    const double lifted = (rates[day] + outlook.floor) * factors[day];
    rates[day] = std::clamp(lifted - outlook.floor, 0.0, most);
  }
  rates.resize(days);
}

Series variances(const Outlook& outlook, const EnsembleSettings& s) {
  const double kept = 1 - s.shock_fading, persistence = s.shock_persistence;
  double level = outlook.start.level_variance, both = outlook.start.covariance;
  double growth = outlook.start.growth_variance;
  Series found(outlook.centre.size());
  for (double& variance : found) {
    const double carried = kept * both + growth;
    variance = level = kept * (kept * level + both) + carried;
    both = persistence * carried;
    growth = persistence * persistence * growth + outlook.growth_step * outlook.growth_step;
  }
  return found;
}

Series window_sds(const Outlook& outlook, const std::vector<std::pair<int, int>>& windows,
                  const EnsembleSettings& s) {
  Series found;
  for (const auto& [first, last] : windows) {
    // Going back in time, these are the effects on the window's sum of the level and the growth.
    double by_level = 0, by_growth = 0, variance = 0;
    for (int day = last - 1; day >= 0; --day) {
      if (day >= first) by_level += outlook.scales[day];
      variance += by_growth * by_growth * outlook.growth_step * outlook.growth_step;
      by_growth = s.shock_persistence * by_growth + by_level;
      by_level *= 1 - s.shock_fading;
    }
    const Belief& start = outlook.start;
    variance += by_level * (by_level * start.level_variance + 2 * by_growth * start.covariance) +
                by_growth * by_growth * start.growth_variance;
    found.push_back(std::sqrt(variance) / (last - first));
  }
  return found;
}

}  // namespace episwarm::ensemble
