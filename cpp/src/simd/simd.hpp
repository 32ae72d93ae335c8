#pragma once

// Vectors of `Real`, which is float where EPISWARM_SINGLE is defined and double otherwise.

#include <cstddef>
#include <cstdint>

#ifdef __FMA__
#include <immintrin.h>
#endif

#include "simd/kernels.hpp"

#define EPISWARM_INLINE inline __attribute__((always_inline))
#define EPISWARM_UNROLL _Pragma("GCC unroll 16")
#define EPISWARM_LOOP _Pragma("GCC unroll 1")

namespace episwarm::EPISWARM_ISA {

#ifdef EPISWARM_SINGLE
using Real = float;
using Word = std::uint32_t;
#else
using Real = double;
using Word = std::uint64_t;
#endif

#if defined(__AVX512F__)
/// Derived: the width of a ZMM register.
constexpr int kVectorBytes = 64;
#elif defined(__AVX__)
/// Derived: the width of a YMM register.
constexpr int kVectorBytes = 32;
#else
/// Derived: the width of an SSE or NEON register.
constexpr int kVectorBytes = 16;
#endif

#if defined(__FMA__) || defined(__aarch64__) || defined(__FP_FAST_FMA)
constexpr bool kFused = true;
#else
constexpr bool kFused = false;
#endif

/// Derived: from the sizes of a number, a vector and a block.
constexpr bool kSingle = sizeof(Real) == sizeof(float);
constexpr int kWidth = kVectorBytes / sizeof(Real);
constexpr int kBlockLanes = kLanesOf<Real>;
constexpr int kBlockVectors = kBlockLanes / kWidth;

using Vec = Real __attribute__((vector_size(kVectorBytes)));
using Bits = Word __attribute__((vector_size(kVectorBytes)));

/// Derived: the special values of a floating-point number.
constexpr Real kNaN = __builtin_nanf("");
constexpr Real kHuge = __builtin_inff();

EPISWARM_INLINE Vec splat(double value) { return static_cast<Real>(value) - Vec{}; }
EPISWARM_INLINE Bits bits_of(Vec v) { return reinterpret_cast<Bits>(v); }
EPISWARM_INLINE Vec from_bits(Bits b) { return reinterpret_cast<Vec>(b); }

/// Row `row` of a block, from the lane that `lanes` points at.
EPISWARM_INLINE Vec load(const Real* lanes, std::ptrdiff_t row = 0) {
  Vec v;
  __builtin_memcpy(&v, lanes + row * kBlockLanes, sizeof v);
  return v;
}

EPISWARM_INLINE void store(Real* lanes, std::ptrdiff_t row, Vec v) {
  // Clang ignores the alignment if this is written with `using`.
  typedef Real Unaligned __attribute__((vector_size(sizeof(Vec)), aligned(sizeof(Real))));
  *reinterpret_cast<Unaligned*>(lanes + row * kBlockLanes) = v;
}

EPISWARM_INLINE void add_to(Real* lanes, std::ptrdiff_t row, Vec v) {
  store(lanes, row, load(lanes, row) + v);
}

EPISWARM_INLINE Vec read_slot(const Slots& slots, const Real* x, int slot) {
  return slot < slots.variables ? load(x, slot) : splat(slots.constants[slot - slots.variables]);
}

// These keep a NaN in `v`.
EPISWARM_INLINE Vec at_least(Vec v, double floor) { return v < splat(floor) ? splat(floor) : v; }
EPISWARM_INLINE Vec at_most(Vec v, double top) { return v > splat(top) ? splat(top) : v; }
EPISWARM_INLINE Vec clamp(Vec v, double low, double high) {
  return at_most(at_least(v, low), high);
}

/// What comparing two vectors gives.
using Mask = decltype(Vec{} < Vec{});

EPISWARM_INLINE bool any(Mask mask) {
#if defined(__AVX512F__)
  return _mm512_movepi32_mask(reinterpret_cast<__m512i>(mask)) != 0;
#elif defined(__FMA__)
  return _mm256_movemask_ps(reinterpret_cast<__m256>(mask)) != 0;
#else
  Word found = 0;
  for (int lane = 0; lane < kWidth; ++lane) found |= mask[lane];
  return found != 0;
#endif
}

/// Derived: from the size of a word.
constexpr int kWordBits = 8 * sizeof(Word);
constexpr Word kSignBit = Word{1} << (kWordBits - 1);
EPISWARM_INLINE Vec abs(Vec v) { return from_bits(bits_of(v) & ~kSignBit); }
EPISWARM_INLINE Vec flip_sign(Vec v, Bits sign) {
  return from_bits(bits_of(v) ^ (sign & kSignBit));
}

EPISWARM_INLINE Vec sqrt(Vec v) {
  Vec root;
  for (int lane = 0; lane < kWidth; ++lane) {
    root[lane] = kSingle ? __builtin_sqrtf(v[lane]) : static_cast<Real>(__builtin_sqrt(v[lane]));
  }
  return root;
}

/// a * b + c, rounded once if and only if kFused; the compiler has no say in it.
EPISWARM_INLINE Vec multiply_add(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__) && defined(EPISWARM_SINGLE)
  return _mm512_fmadd_ps(a, b, c);
#elif defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__FMA__) && defined(EPISWARM_SINGLE)
  return _mm256_fmadd_ps(a, b, c);
#elif defined(__FMA__)
  return _mm256_fmadd_pd(a, b, c);
#else
  if constexpr (!kFused) return a * b + c;
  for (int lane = 0; lane < kWidth; ++lane) {
    c[lane] = kSingle ? __builtin_fmaf(a[lane], b[lane], c[lane])
                      : static_cast<Real>(__builtin_fma(a[lane], b[lane], c[lane]));
  }
  return c;
#endif
}

}  // namespace episwarm::EPISWARM_ISA
