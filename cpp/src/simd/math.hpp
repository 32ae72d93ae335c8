#pragma once

// Elementary functions on whole vectors, good to a few units in the last place. The C library's
// work a lane at a time, and would cost more than the model.

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr double kLn2 = 0.6931471805599453;
constexpr double kPi = 3.141592653589793;
/// Adding it rounds to a whole number, which is left in the low bits.
constexpr double kRounder = 0x1.8p52;

constexpr double inverse_factorial(int n) { return n < 2 ? 1 : inverse_factorial(n - 1) / n; }

/// The sum of x^i / (First + Step * i)! for i up to Last.
template <int First, int Step, int Last>
EPISWARM_INLINE Vec taylor(Vec x) {
  constexpr double coefficient = inverse_factorial(First);
  if constexpr (Last == 0) {
    return splat(coefficient);
  } else {
    return taylor<First + Step, Step, Last - 1>(x) * x + coefficient;
  }
}

EPISWARM_INLINE Vec exp(Vec x) {
  const Vec bounded = clamp(x, -708, 709);
  const Vec shifted = bounded * (1 / kLn2) + kRounder;
  const Vec doublings = shifted - kRounder;
  const Vec rest = bounded - doublings * 0x1.62e42feep-1 - doublings * 0x1.a39ef35793c76p-33;
  const Vec value = taylor<0, 1, 13>(rest) * from_bits((bits_of(shifted) + 1023) << 52);
  return x > 709 ? splat(kHuge) : x < -708 ? Vec{} : value;
}

/// log(a / b) for positive, normal numbers; NaN if either is not finite. It keeps its relative
/// accuracy as a nears b, which deviances need.
EPISWARM_INLINE Vec log_ratio(Vec a, Vec b) {
  constexpr std::uint64_t kBias = std::uint64_t{2048} << 52, kHalf = std::uint64_t{1} << 51;
  const Bits biased = (bits_of(a) - bits_of(b) + kBias + kHalf) >> 52;
  const Vec doublings = from_bits(biased | bits_of(splat(0x1p52))) - (0x1p52 + 2048);
  const Vec near = from_bits(bits_of(b) + (biased << 52) - kBias);
  const Vec s = (a - near) / (a + near), square = s * s;
  Vec series = splat(2.0 / 21);
  EPISWARM_UNROLL
  for (int odd = 19; odd > 0; odd -= 2) series = series * square + 2.0 / odd;
  return series * s + (doublings * kLn2 + b * 0);
}

EPISWARM_INLINE Vec log(Vec x) {
  const Vec value = log_ratio(clamp(x, 0x1p-1022, 0x1p1022), splat(1));
  return x == kHuge ? x : x == 0 ? splat(-kHuge) : x < 0 ? splat(kNaN) : value;
}

/// NaN for a negative base. The compiler of declared models expands whole powers.
EPISWARM_INLINE Vec pow(Vec base, Vec exponent) {
  return exponent == 0 ? splat(1) : exp(exponent * log(base));
}

EPISWARM_INLINE Vec sin(Vec x) {
  const Vec shifted = x * (1 / kPi) + kRounder;
  const Vec half_turns = shifted - kRounder;
  const Vec rest = x - half_turns * 0x1.921fb544p1 - half_turns * 0x1.0b4611a626331p-33;
  return flip_sign(rest * taylor<1, 2, 10>(-rest * rest), bits_of(shifted) << 63);
}

EPISWARM_INLINE Vec cos(Vec x) { return sin(x + kPi / 2); }

/// log Gamma(z) less Stirling's (z - 1/2) log z - z + log(2 pi) / 2, for z of 8 and more.
EPISWARM_INLINE Vec stirling_rest_large(Vec z) {
  const Vec r = 1 / z, s = r * r;
  return r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188))));
}

/// The same for any positive z, by way of Gamma(z + 8).
EPISWARM_INLINE Vec stirling_rest(Vec z) {
  const Vec raised = z + 8, r = 1 / raised;
  Vec product = z * r;
  EPISWARM_UNROLL
  for (int i = 1; i < 8; ++i) product *= (z + static_cast<double>(i)) * r;
  return stirling_rest_large(raised) + (z - 0.5) * log_ratio(raised, z) - 8 -
         log_ratio(product, splat(1));
}

}  // namespace episwarm::EPISWARM_ISA
