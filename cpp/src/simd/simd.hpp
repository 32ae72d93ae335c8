#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/kernels.hpp"

#define EPISWARM_INLINE inline __attribute__((always_inline))
#define EPISWARM_UNROLL _Pragma("GCC unroll 16")

namespace episwarm::EPISWARM_ISA {

#if defined(__AVX512F__)
constexpr int kWidth = 8;
#elif defined(__AVX__)
constexpr int kWidth = 4;
#else
constexpr int kWidth = 2;
#endif

using Vec = double __attribute__((vector_size(kWidth * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(kWidth * sizeof(double))));

constexpr double kNaN = __builtin_nan("");
constexpr double kHuge = __builtin_inf();

EPISWARM_INLINE Vec splat(double value) { return value - Vec{}; }
EPISWARM_INLINE Bits bits_of(Vec v) { return reinterpret_cast<Bits>(v); }
EPISWARM_INLINE Vec from_bits(Bits b) { return reinterpret_cast<Vec>(b); }

/// Row `row` of a block, from the lane that `lanes` points at.
EPISWARM_INLINE Vec load(const double* lanes, std::ptrdiff_t row = 0) {
  Vec v;
  __builtin_memcpy(&v, lanes + row * kLanes, sizeof v);
  return v;
}

EPISWARM_INLINE void store(double* lanes, std::ptrdiff_t row, Vec v) {
  using Unaligned = double __attribute__((vector_size(sizeof(Vec)), aligned(sizeof(double))));
  *reinterpret_cast<Unaligned*>(lanes + row * kLanes) = v;
}

EPISWARM_INLINE Vec read_slot(const Slots& slots, const double* x, int slot) {
  return slot < slots.variables ? load(x, slot) : splat(slots.constants[slot - slots.variables]);
}

// These keep a NaN in `v`.
EPISWARM_INLINE Vec at_least(Vec v, double floor) { return v < floor ? splat(floor) : v; }
EPISWARM_INLINE Vec at_most(Vec v, double ceiling) { return v > ceiling ? splat(ceiling) : v; }
EPISWARM_INLINE Vec clamp(Vec v, double low, double high) {
  return at_most(at_least(v, low), high);
}

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;
EPISWARM_INLINE Vec abs(Vec v) { return from_bits(bits_of(v) & ~kSignBit); }
EPISWARM_INLINE Vec flip_sign(Vec v, Bits sign) {
  return from_bits(bits_of(v) ^ (sign & kSignBit));
}

EPISWARM_INLINE Vec sqrt(Vec v) {
  Vec root;
  for (int lane = 0; lane < kWidth; ++lane) root[lane] = __builtin_sqrt(v[lane]);
  return root;
}

}  // namespace episwarm::EPISWARM_ISA
