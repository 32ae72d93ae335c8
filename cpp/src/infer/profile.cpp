#include "episwarm/detail/profile.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/sample.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: how finely a side is walked. A normal posterior reaches the limit in `kNormalStrides`,
/// and strides lengthen while it would take more than `kProfilePoints`.
constexpr int kNormalStrides = 4, kProfilePoints = 12, kMostStrides = 2 * kProfilePoints;
constexpr double kStrideGrowth = 1.5;
/// Guard: the budget and the tolerance of a refit.
constexpr double kProfileIterations = 200, kProfileTolerance = 1e-7;

}  // namespace

std::map<double, double> profile_deviance(const Objective& objective, const SearchSpace& space,
                                          const std::vector<double>& x, int index, double limit,
                                          double temperature, int threads,
                                          const Progress& progress) {
  const int n = space.dimension();
  require(index >= 0 && index < n && limit > 0 && temperature > 0,
          "A profile needs a variable, and a positive limit and temperature.");
  const Box box = space.box();
  const std::vector<double> mode = box.to_unit(x);
  const std::vector<double> covariance =
      laplace_covariance({objective, box, temperature, threads}, mode);
  const double* with_others = covariance.data() + std::size_t{1} * index * n;
  Batch optimum(1, n);
  optimum.set(0, x.data());
  const double least = losses_of(objective, optimum, 1)[0];
  const Options descent{
      {"rough", 0}, {"iterations", kProfileIterations}, {"tolerance", kProfileTolerance}};

  std::map<double, double> profile{{x[index], 0}};
  int refits = 0;
  for (int side : {-1, 1}) {
    const double bound = side > 0 ? 1 : 0;
    double stride = side * std::sqrt(limit * with_others[index]) / kNormalStrides, deviance = 0;
    std::vector<double> unit = mode;
    for (int k = 0; k < kMostStrides && deviance <= limit && unit[index] != bound; ++k) {
      // The others start where the normal approximation expects them.
      for (int j = 0; j < n; ++j) {
        unit[j] = std::clamp(unit[j] + stride * with_others[j] / with_others[index], 0.0, 1.0);
      }
      const std::vector<double> start = box.from_unit(unit);
      SearchSpace others = space;
      others.hold(index, start[index]);
      const Result refit = others.minimize(objective, start, "lm", descent, threads);
      unit = box.to_unit(refit.x);
      const double before = deviance;
      deviance = profile[start[index]] = 2 * (refit.loss - least) / temperature;
      if (deviance - before < limit / kProfilePoints) stride *= kStrideGrowth;
      if (progress) progress(++refits, 0);
    }
  }
  return profile;
}

}  // namespace episwarm
