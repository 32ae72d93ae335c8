#include "episwarm/observe/durations.hpp"

#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>

#include "require.hpp"

namespace episwarm {

std::vector<double> gamma_cdf(double mean, double sd, const std::vector<double>& limits) {
  // Guard: Eigen's series is cut short past this, where Wilson and Hilferty's cube root is good to
  // 3e-7.
  constexpr double kLargestShape = 2e4;
  require(mean > 0 && sd > 0, "A gamma distribution needs a positive mean and sd.");
  const double shape = (mean / sd) * (mean / sd), root_sd = sd / mean / 3;
  std::vector<double> probabilities;
  for (double limit : limits) {
    const double ratio = std::max(limit, 0.0) / mean;
    const double normal = (std::cbrt(ratio) - 1) / root_sd + root_sd;
    probabilities.push_back(shape <= kLargestShape ? Eigen::numext::igamma(shape, shape * ratio)
                                                   : std::erfc(-normal / std::sqrt(2.0)) / 2);
  }
  return probabilities;
}

}  // namespace episwarm
