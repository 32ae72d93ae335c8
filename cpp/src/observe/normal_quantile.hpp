#pragma once

#include <cmath>

#include "constants.hpp"

namespace episwarm {

/// By Newton's method, which cannot overshoot from a `start` between 0 and the answer.
inline double normal_quantile_of(double probability, double start = 0, int steps = 20) {
  double x = start;
  for (int step = 0; step < steps; ++step) {
    x -= (std::erfc(-x / std::sqrt(2.0)) / 2 - probability) * std::exp(x * x / 2 + kHalfLogTwoPi);
  }
  return x;
}

}  // namespace episwarm
