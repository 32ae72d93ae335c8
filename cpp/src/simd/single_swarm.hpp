#pragma once

// The parts of a swarm's generation that single precision can do.

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// The vector from `lane` on, of two rows of doubles side by side.
EPISWARM_INLINE Vec narrowed(const double* first, const double* second, int lane) {
  const double* low = lane < kLanes ? first + lane : second + lane - kLanes;
  [[maybe_unused]] const double* high = kWidth > kLanes ? second : low + kWidth / 2;
#if defined(__AVX512F__) && defined(__FMA__)
  const __m256 upper = _mm512_maskz_cvtpd_ps(0xff, _mm512_loadu_pd(high));
  return _mm512_mask_broadcast_f32x8(
      _mm512_castps256_ps512(_mm512_maskz_cvtpd_ps(0xff, _mm512_loadu_pd(low))), 0xff00, upper);
#elif defined(__FMA__)
  return _mm256_set_m128(_mm256_cvtpd_ps(_mm256_loadu_pd(high)),
                         _mm256_cvtpd_ps(_mm256_loadu_pd(low)));
#else
  Vec narrow;
  for (int i = 0; i < kWidth; ++i) narrow[i] = static_cast<float>(low[i]);
  return narrow;
#endif
}

/// Writes `map(u)` for one variable of every block.
template <class Map>
EPISWARM_INLINE void map_variable(const double* unit, std::ptrdiff_t size, int blocks, float* x,
                                  Map map) {
  for (int block = 0; block < blocks; block += 2, unit += 2 * size, x += 2 * size) {
    const double* second = block + 1 < blocks ? unit + size : unit;
    EPISWARM_UNROLL
    for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
      store(x + lane, 0, map(narrowed(unit, second, lane)));
    }
  }
}

inline void from_unit(const Axes& axes, const double* unit, int blocks, float* x) {
  const std::ptrdiff_t size = axes.dimension * kLanes;
  for (int j = 0; j < axes.dimension; ++j, unit += kLanes, x += kBlockLanes) {
    const Real stretch = axes.stretch[j], start = axes.start[j];
    const Vec lower = splat(axes.lower[j]), factor = splat(axes.factor[j]);
    if (start == 0 && stretch > 0 && stretch < kExpRange) {
      map_variable(unit, size, blocks, x,
                   [=](Vec u) { return lower + factor * (exp_in_range(stretch * u) - 1); });
      continue;
    }
    map_variable(unit, size, blocks, x, [=](Vec u) {
      if (stretch == 0) return lower + factor * u;
      const Vec power = exp(stretch * u + start);
      return start != 0 ? factor * (power - 1 / power) : lower + factor * (power - 1);
    });
  }
}

/// The two rounds of Chris Wellons' "lowbias32" hash, with the key's other half mixed in between.
/// Its high bits are the good ones.
EPISWARM_INLINE Bits hashed(Bits counter, Word salt) {
  const Bits z = (counter ^ counter >> 16) * 0x7feb352d;
  return (z ^ z >> 15 ^ salt) * 0x846ca68b;
}

/// Laplace's distribution to 1e-6: the sign of the bits as a number, and the logarithm of its size.
EPISWARM_INLINE Vec laplace(Bits bits) {
  using Signed = std::int32_t __attribute__((vector_size(kVectorBytes)));
  constexpr Word kRootHalfBits = 0x3f3504f3, kMantissa = 0x7fffff;
  const Vec number = __builtin_convertvector(reinterpret_cast<Signed>(bits | 1), Vec);
  const Bits above = bits_of(abs(number)) - (kRootHalfBits + (31 << kMantissaBits));
  const Vec doublings =
      __builtin_convertvector(reinterpret_cast<Signed>(above) >> kMantissaBits, Vec);
  const Vec near = from_bits((above & kMantissa) + kRootHalfBits);
  const Vec s = (near - 1) / (near + 1), square = s * s;
  return flip_sign(s * (2 + square * (2.0f / 3 + square * 0.4f)) + doublings * splat(kLn2), bits);
}

inline void quantum_draws(std::uint64_t key, int first, int count, float* shares, float* jumps) {
  Bits counter;
  for (int lane = 0; lane < kWidth; ++lane) counter[lane] = static_cast<Word>(key) + first + lane;
  for (int i = 0; i < count; i += kWidth, counter += kWidth) {
    const Bits bits = hashed(counter, static_cast<Word>(key >> 32));
    // Multiplying by the golden ratio spreads the pairs evenly over the square.
    store(shares + i, 0, from_bits(bits * 0x9e3779b9 >> 9 | bits_of(splat(1))) - 1);
    store(jumps + i, 0, laplace(bits));
  }
}

}  // namespace episwarm::EPISWARM_ISA
