#pragma once

#include <cstdint>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace episwarm {

/// While it lives, this thread flushes numbers too small to be normal to zero, or keeps them.
/// Some processors take twenty times as long over them, and an epidemic that has ended is full of
/// them. Users' code must always find them kept.
class Denormals {
 public:
  enum Mode { kFlushed, kKept };

  explicit Denormals(Mode mode) : before_(control()) {
    set(mode == kFlushed ? before_ | kFlush : before_ & ~kFlush);
  }
  ~Denormals() { set(before_); }
  Denormals(const Denormals&) = delete;
  Denormals& operator=(const Denormals&) = delete;

 private:
#if defined(__SSE2__)
  /// Derived: the flush-to-zero and denormals-are-zero bits of MXCSR.
  static constexpr std::uint64_t kFlush = 0x8040;
  static std::uint64_t control() { return _mm_getcsr(); }
  static void set(std::uint64_t word) { _mm_setcsr(static_cast<unsigned>(word)); }
#elif defined(__aarch64__)
  /// Derived: the flush-to-zero bit of FPCR.
  static constexpr std::uint64_t kFlush = 1 << 24;
  static std::uint64_t control() {
    std::uint64_t word;
    __asm__ volatile("mrs %0, fpcr" : "=r"(word));
    return word;
  }
  static void set(std::uint64_t word) { __asm__ volatile("msr fpcr, %0" : : "r"(word)); }
#else
  static constexpr std::uint64_t kFlush = 0;
  static std::uint64_t control() { return 0; }
  static void set(std::uint64_t) {}
#endif

  const std::uint64_t before_;
};

}  // namespace episwarm
