#include "episwarm/detail/dispersion.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the geometric grid on which the estimate is sought.
constexpr double kLeastDispersion = 0.5, kMostDispersion = 1000;
constexpr int kDispersionGrid = 45;
/// Assumed: smaller means tell nothing of the dispersion, and larger errors are anomalies.
constexpr double kLeastTellingMean = 2, kScatterClip = 2.5;
/// Derived: the mean of min(z^2, kScatterClip^2) for a standard normal z.
constexpr double kClippedVariance = 0.9776;
/// Assumed: daily counts scatter by about a third, a belief that is worth a few counts.
constexpr double kUsualDispersion = 10, kUsualDispersionWeight = 3;
/// Derived: 3/8 makes the variance of the root of a Poisson count constant to second order.
constexpr double kRootOffset = 0.375;

}  // namespace

double dispersion_from_scatter(const std::vector<double>& counts, int regions) {
  require(regions > 0 && counts.size() % regions == 0, "Expected a count a day and region.");
  std::vector<int> middles;
  for (int cell = regions; cell + regions < size_of(counts); ++cell) {
    const double before = counts[cell - regions], now = counts[cell], next = counts[cell + regions];
    const bool is_usable = before >= 0 && now >= 0 && next >= 0;
    if (is_usable && before + now + next >= 3 * kLeastTellingMean) middles.push_back(cell);
  }
  if (middles.empty()) return kUsualDispersion;

  const auto on_grid = [](double place) {
    return kLeastDispersion *
           std::pow(kMostDispersion / kLeastDispersion, place / (kDispersionGrid - 1));
  };
  // By how much the scatter is more than a dispersion would have it. This rises with the latter.
  std::vector<double> steady(counts.size());
  const auto excess = [&](int place) {
    Heartbeat::check();
    const double k = on_grid(place);
    // This transform gives a negative binomial count a variance of about 1.
    std::transform(counts.begin(), counts.end(), steady.begin(), [&](double count) {
      return 2 * std::sqrt(k) * std::asinh(std::sqrt((std::max(count, 0.0) + kRootOffset) / k));
    });
    double sum = kUsualDispersionWeight * std::log(k / kUsualDispersion);
    for (int cell : middles) {
      const double bend = steady[cell - regions] - 2 * steady[cell] + steady[cell + regions];
      sum += std::min(bend * bend / 6, kScatterClip * kScatterClip) - kClippedVariance;
    }
    return sum;
  };
  int low = 0, high = kDispersionGrid - 1;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    (excess(middle) > 0 ? high : low) = middle;
  }
  const double below = excess(low), above = excess(high);
  return on_grid(low + std::clamp(below / (below - above), 0.0, 1.0));
}

}  // namespace episwarm
