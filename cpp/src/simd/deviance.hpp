#pragma once

// The noises' formulas on whole vectors.

#include "observe/noise_formulas.hpp"
#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// Derived: the root of a half.
constexpr Real kRootHalf = 0.7071067811865476;

struct VectorMath {
  using Real = EPISWARM_ISA::Real;
  using Value = Vec;

  EPISWARM_FORMULA Vec splat(double value) { return EPISWARM_ISA::splat(value); }
  EPISWARM_FORMULA Vec at_least(Vec v, double floor) { return EPISWARM_ISA::at_least(v, floor); }
  EPISWARM_FORMULA Vec at_most(Vec v, double top) { return EPISWARM_ISA::at_most(v, top); }
  EPISWARM_FORMULA Vec log(Vec v) { return EPISWARM_ISA::log(v); }
  EPISWARM_FORMULA Vec log_ratio(Vec a, Vec b) { return EPISWARM_ISA::log_ratio(a, b); }
};

using Formulas = NoiseFormulas<VectorMath>;

EPISWARM_INLINE Vec expected(const Real* output, const Observation& seen) {
  const Vec value = load(output, seen.day);
  return seen.since < 0 ? value : (value - load(output, seen.since)) * splat(seen.weight);
}

}  // namespace episwarm::EPISWARM_ISA
