#pragma once

#include <vector>

namespace episwarm {

/// A gamma distribution of days. Its mean and sd may be estimates, with these standard errors.
struct Duration {
  double mean = 0, sd = 0;
  double mean_se = 0, sd_se = 0;
};

/// The probability that a gamma distribution is below each of `limits`.
std::vector<double> gamma_cdf(double mean, double sd, const std::vector<double>& limits);

}  // namespace episwarm
