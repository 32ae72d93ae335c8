#pragma once

#include "episwarm/random.hpp"
#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// A keyed stream in each lane: xoroshiro128+ (Blackman and Vigna), which needs no 64-bit multiply.
class LaneRandom {
 public:
  LaneRandom() = default;
  EPISWARM_INLINE LaneRandom(std::uint64_t key, int first_stream) {
    Bits stream;
    for (int lane = 0; lane < kWidth; ++lane) stream[lane] = first_stream + lane;
    a_ = subkey(key, stream);
    b_ = scramble(a_ + kGoldenGamma);
  }

  EPISWARM_INLINE Bits bits() {
    const Bits result = a_ + b_, mixed = a_ ^ b_;
    a_ = (a_ << 24 | a_ >> 40) ^ mixed ^ (mixed << 16);
    b_ = mixed << 37 | mixed >> 27;
    return result;
  }

 private:
  Bits a_, b_;
};

/// `Count` of the bits, after the first `Skip`, as a number strictly between 0 and 1.
/// One draw so serves several uniform numbers.
template <int Skip, int Count>
EPISWARM_INLINE Vec uniform(Bits bits) {
  constexpr std::uint64_t kLowest = std::uint64_t{1} << (52 - Count);
  const Bits mantissa = (bits << Skip >> 12) & ~(kLowest - 1);
  return from_bits(mantissa | (bits_of(splat(1)) | kLowest / 2)) - 1;
}

}  // namespace episwarm::EPISWARM_ISA
