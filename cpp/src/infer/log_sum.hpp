#pragma once

#include <algorithm>
#include <cmath>

namespace episwarm {

/// log(exp(a) + exp(b)), without overflow.
inline double log_sum(double a, double b) {
  const double larger = std::max(a, b);
  return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

}  // namespace episwarm
