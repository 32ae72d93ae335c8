#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "episwarm/batch.hpp"
#include "episwarm/box.hpp"

namespace episwarm {

/// The log Jacobian from the unit cube to the scale of the priors, which is the logarithm of the
/// variables `with_priors`, at vector `i` of `x`.
inline double log_volume(const Box& box, const std::vector<int>& with_priors, const Batch& x,
                         int i) {
  double sum = 0, product = 1;
  for (int j : with_priors) {
    if (const double value = x(i, j); value > 0) product *= box.jacobian(j, value) / value;
    if (product > 1e100 || product < 1e-100) sum += std::log(std::exchange(product, 1));
  }
  return sum + std::log(product);
}

}  // namespace episwarm
