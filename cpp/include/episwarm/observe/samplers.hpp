#pragma once

#include <vector>

#include "episwarm/random.hpp"

namespace episwarm {

/// With scale 1 (Marsaglia and Tsang 2000).
double draw_gamma(double shape, Random& random);

/// By inversion for small means, and otherwise by transformed rejection (Hörmann 1993). Both give
/// NaN for arguments out of range.
double draw_poisson(double mean, Random& random);
double draw_binomial(double trials, double probability, Random& random);

/// What a stochastic step draws for each uniform number: the quantile of a binomial distribution,
/// or without `probabilities` of Poisson's with the mean `sizes`.
std::vector<double> count_quantiles(std::vector<double> sizes, std::vector<double> probabilities,
                                    std::vector<double> uniforms);

}  // namespace episwarm
