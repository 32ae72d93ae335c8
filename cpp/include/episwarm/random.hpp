#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace episwarm {

/// Cited: SplitMix64's increment (Steele, Lea and Flood 2014), 2^64 over the golden ratio.
constexpr std::uint64_t kGoldenGamma = 0x9e3779b97f4a7c15;

/// The SplitMix64 finaliser (Steele, Lea and Flood 2014), for a word or a vector of words.
template <class Words>
static inline Words scramble(Words z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

/// The key of stream `index` under `key`. Streams are named by seed, generation and particle
/// and never shared, which is why the thread count cannot change a result.
template <class Words>
static inline Words subkey(std::uint64_t key, Words index) {
  return scramble(scramble(key + kGoldenGamma) + index * kGoldenGamma);
}

/// One keyed stream of random numbers.
class Random {
 public:
  Random(std::uint64_t key, std::uint64_t index) : state_(subkey(key, index)) {}

  std::uint64_t bits() { return scramble(state_ += kGoldenGamma); }

  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

  /// From 0 to `count` - 1.
  int below(int count) { return static_cast<int>((bits() >> 32) * count >> 32); }

  /// Two different numbers below `count`.
  std::pair<int, int> two_below(int count) {
    const int first = below(count);
    return {first, (first + 1 + below(count - 1)) % count};
  }

  /// Standard normal, by Marsaglia's polar method.
  double normal() {
    if (std::exchange(has_spare_, false)) return spare_;
    double a, b, radius;
    do {
      a = 2 * uniform() - 1;
      b = 2 * uniform() - 1;
      radius = a * a + b * b;
    } while (radius >= 1);
    const double scale = std::sqrt(-2 * std::log(radius) / radius);
    spare_ = b * scale;
    has_spare_ = true;
    return a * scale;
  }

  /// What so many calls of `normal` give, to within rounding, but sooner.
  std::vector<double> normals(int count);

  /// Unlike std::shuffle, the same with every standard library.
  void shuffle(std::vector<int>& items) {
    for (int i = static_cast<int>(items.size()); i > 1; --i)
      std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace episwarm
