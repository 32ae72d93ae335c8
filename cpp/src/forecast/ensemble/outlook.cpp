#include "forecast/ensemble/outlook.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm::ensemble {

/// Derived: so that ten times a ceiling becomes twice it.
constexpr double kCeilingGive = 0.33;

void trace(const Outlook& outlook, const Shocks& shocks, const EnsembleSettings& s, Series& rates) {
  const Belief& start = outlook.start;
  const double* normal = shocks.normals.data();
  const double level_sd = std::sqrt(start.level_variance), tied = start.covariance / level_sd;
  const double free = std::sqrt(std::max(start.growth_variance - tied * tied, 0.0));
  double level = level_sd * normal[0], growth = tied * normal[0] + free * normal[1];
  const double change_error = normal[2];
  normal += 3;
  rates.resize(outlook.centre.size());
  for (int day = 0; day < size_of(rates); ++day, normal += 2) {
    level = (1 - s.shock_fading) * level + growth + outlook.level_step * normal[0];
    growth =
        s.shock_persistence * growth + outlook.growth_step * normal[1] - outlook.pulls[day] * level;
    const double departure =
        shocks.scale * outlook.scales[day] * (level + change_error * outlook.change_sds[day]);
    const double reach = departure > 0 ? s.upper_reach : s.lower_reach;
    double log_rate = outlook.centre[day] + reach * std::asinh(departure / reach);
    if (!outlook.ceilings.empty() && log_rate > outlook.ceilings[day]) {
      const double excess = log_rate - outlook.ceilings[day];
      log_rate += kCeilingGive * std::log1p(excess / kCeilingGive) - excess;
    }
    rates[day] = std::exp(std::min(log_rate, kMostLogRate));
  }
}

Series variances(const Outlook& outlook, const EnsembleSettings& s) {
  const double kept = 1 - s.shock_fading, persistence = s.shock_persistence;
  double level = outlook.start.level_variance, both = outlook.start.covariance;
  double growth = outlook.start.growth_variance;
  Series found;
  for (int day = 0; day < size_of(outlook.change_sds); ++day) {
    const double pull = outlook.pulls[day], carried = kept * both + growth;
    level = kept * (kept * level + both) + carried + outlook.level_step * outlook.level_step;
    both = persistence * carried - pull * level;
    growth = persistence * (persistence * growth - 2 * pull * carried) + pull * pull * level +
             outlook.growth_step * outlook.growth_step;
    found.push_back(level + outlook.change_sds[day] * outlook.change_sds[day]);
  }
  return found;
}

Series window_sds(const Outlook& outlook, const std::vector<std::pair<int, int>>& windows,
                  const EnsembleSettings& s) {
  const double kept = 1 - s.shock_fading, persistence = s.shock_persistence;
  Series found;
  for (const auto& [first, last] : windows) {
    // Going back in time, these are the effects on the window's sum of the level and the growth.
    double by_level = 0, by_growth = 0, variance = 0, change_sd = 0;
    for (int day = last - 1; day >= 0; --day) {
      if (day >= first) {
        by_level += outlook.scales[day], change_sd += outlook.scales[day] * outlook.change_sds[day];
      }
      by_level -= outlook.pulls[day] * by_growth;
      const double level = by_level * outlook.level_step;
      const double growth = by_growth * outlook.growth_step;
      variance += level * level + growth * growth;
      by_growth = persistence * by_growth + by_level;
      by_level *= kept;
    }
    const Belief& start = outlook.start;
    variance += by_level * (by_level * start.level_variance + 2 * by_growth * start.covariance) +
                by_growth * by_growth * start.growth_variance + change_sd * change_sd;
    found.push_back(std::sqrt(variance) / (last - first));
  }
  return found;
}

}  // namespace episwarm::ensemble
