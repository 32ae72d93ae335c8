#pragma once

// Half deviances: the log likelihood that is lost by a report's mean not being its value y.

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr Real kRootHalf = 0.7071067811865476;

EPISWARM_INLINE Vec y_log_ratio(Real y, Vec mean) {
  return y > 0 ? y * log_ratio(splat(y), mean) : Vec{};
}

EPISWARM_INLINE Vec poisson_deviance(Vec mean, Real y) { return y_log_ratio(y, mean) + (mean - y); }

EPISWARM_INLINE Vec negbin_deviance(Vec mean, Real y, Vec k) {
  return y_log_ratio(y, mean) - (y + k) * log_ratio(y + k, mean + k);
}

/// With stirling_rest(k), what the negative binomial loses against Poisson's at a mean of `y`.
EPISWARM_INLINE Vec negbin_widening(Real y, Vec k) {
  return 0.5 * log_ratio(y + k, k) - (y < 8 ? stirling_rest(y + k) : stirling_rest_large(y + k));
}

/// `y` is the share that succeeded. A probability above 1 keeps a slope, to lead a search back.
EPISWARM_INLINE Vec binomial_deviance(Vec probability, Real y, Real trials) {
  const Vec p = at_most(probability, 1 - by_precision(1e-7, 1e-12)), excess = probability - p;
  return trials * (y_log_ratio(y, p) + y_log_ratio(1 - y, 1 - p) + excess * excess);
}

}  // namespace episwarm::EPISWARM_ISA
