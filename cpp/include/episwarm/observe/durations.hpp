#pragma once

#include <vector>

namespace episwarm {

/// The chance that a gamma distribution is below each of `limits`.
std::vector<double> gamma_cdf(double mean, double sd, const std::vector<double>& limits);

}  // namespace episwarm
