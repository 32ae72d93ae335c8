#pragma once

#include <numeric>
#include <vector>

namespace episwarm {

/// `count` consecutive numbers, starting at `from`.
inline std::vector<int> indices(int count, int from = 0) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), from);
  return numbers;
}

}  // namespace episwarm
