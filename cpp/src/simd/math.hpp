#pragma once

// Elementary functions on whole vectors, good to a few units in the last place. The C library's
// work a lane at a time, and would cost more than the model.

#include "constants.hpp"
#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr Real by_precision(double in_single, double in_double) {
  return static_cast<Real>(kSingle ? in_single : in_double);
}

/// Derived: log 2, and the layout of a floating-point number.
constexpr double kLn2 = 0.6931471805599453;
constexpr int kMantissaBits = kSingle ? 23 : 52;
constexpr Word kExponentBias = kSingle ? 127 : 1023;
/// Derived: adding it rounds to a whole number, which is left in the low bits.
constexpr Real kRounder = by_precision(0x1.8p23, 0x1.8p52);
/// Derived: the exponential is a normal number from minus this to one more than this.
constexpr Real kExpRange = by_precision(87, 708);

constexpr double inverse_factorial(int n) { return n < 2 ? 1 : inverse_factorial(n - 1) / n; }

/// The sum of x^i / (First + Step * i)! for i up to Last.
template <int First, int Step, int Last>
EPISWARM_INLINE Vec taylor(Vec x) {
  constexpr Real coefficient = inverse_factorial(First);
  if constexpr (Last == 0) {
    return splat(coefficient);
  } else {
    return taylor<First + Step, Step, Last - 1>(x) * x + coefficient;
  }
}

/// For x within kExpRange.
EPISWARM_INLINE Vec exp_in_range(Vec x) {
  constexpr Real kHead = by_precision(0x1.63p-1, 0x1.62e42feep-1);
  constexpr Real kTail = by_precision(kLn2 - kHead, 0x1.a39ef35793c76p-33);
  const Vec shifted = x * splat(1 / kLn2) + kRounder;
  const Vec doublings = shifted - kRounder;
  const Vec rest = x - doublings * kHead - doublings * kTail;
  return taylor<0, 1, (kSingle ? 6 : 13)>(rest) *
         from_bits((bits_of(shifted) + kExponentBias) << kMantissaBits);
}

EPISWARM_INLINE Vec exp(Vec x) {
  const Vec value = exp_in_range(clamp(x, -kExpRange, kExpRange + 1));
  return x > kExpRange + 1 ? splat(kHuge) : x < -kExpRange ? Vec{} : value;
}

/// Derived: within this, the series of expm1_near is good to the last place.
constexpr Real kNearZero = 0.25;

/// exp(x) - 1 within kNearZero, with its relative accuracy.
EPISWARM_INLINE Vec expm1_near(Vec x) { return x * taylor<1, 1, (kSingle ? 5 : 11)>(x); }

EPISWARM_INLINE Vec expm1(Vec x) {
  const Vec series = expm1_near(x);
  const auto is_far = abs(x) > kNearZero;
  return any(is_far) ? (is_far ? exp(x) - 1 : series) : series;
}

/// For sizes up to a quarter of the first whole number that is not exact.
EPISWARM_INLINE Vec nearest_whole(Vec x) { return x + kRounder - kRounder; }

/// log(a / b) for positive, normal numbers; NaN if either is not finite. It keeps its relative
/// accuracy as a nears b, which deviances need.
EPISWARM_INLINE Vec log_ratio(Vec a, Vec b) {
  constexpr Word kOne = Word{1} << kMantissaBits;
  constexpr Real kOffset = kOne + (kSignBit >> kMantissaBits);
  constexpr int kLastPower = kSingle ? 9 : 21;
  const Bits biased = (bits_of(a) - bits_of(b) + (kSignBit + kOne / 2)) >> kMantissaBits;
  const Vec doublings = from_bits(biased | bits_of(splat(kOne))) - kOffset;
  const Vec near = from_bits(bits_of(b) + (biased << kMantissaBits) - kSignBit);
  const Vec s = (a - near) / (a + near), square = s * s;
  Vec series = splat(2.0 / kLastPower);
  EPISWARM_UNROLL
  for (int odd = kLastPower - 2; odd > 0; odd -= 2) series = series * square + splat(2.0 / odd);
  return series * s + (doublings * splat(kLn2) + b * 0);
}

EPISWARM_INLINE Vec log(Vec x) {
  constexpr Real kLargest = by_precision(0x1p126, 0x1p1022);
  const Vec value = log_ratio(clamp(x, 1 / kLargest, kLargest), splat(1));
  return x == kHuge ? x : x == 0 ? splat(-kHuge) : x < 0 ? splat(kNaN) : value;
}

/// NaN for a negative base. The compiler of declared models expands whole powers.
EPISWARM_INLINE Vec pow(Vec base, Vec exponent) {
  return exponent == 0 ? splat(1) : exp(exponent * log(base));
}

EPISWARM_INLINE Vec sin(Vec x) {
  constexpr Real kHead = by_precision(0x1.92p1, 0x1.921fb544p1);
  constexpr Real kTail = by_precision(kPi - kHead, 0x1.0b4611a626331p-33);
  const Vec shifted = x * splat(1 / kPi) + kRounder;
  const Vec half_turns = shifted - kRounder;
  const Vec rest = x - half_turns * kHead - half_turns * kTail;
  return flip_sign(rest * taylor<1, 2, (kSingle ? 5 : 10)>(-rest * rest), bits_of(shifted)
                                                                              << (kWordBits - 1));
}

EPISWARM_INLINE Vec cos(Vec x) { return sin(x + splat(kPi / 2)); }

}  // namespace episwarm::EPISWARM_ISA
