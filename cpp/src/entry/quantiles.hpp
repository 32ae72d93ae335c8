#pragma once

#include <algorithm>
#include <vector>

#include "episwarm/batch.hpp"
#include "require.hpp"

namespace episwarm {

/// The quantile of one element over all vectors, interpolated between the nearest two.
inline double quantile_over(const Batch& draws, int element, double probability) {
  require(probability >= 0 && probability <= 1, "A probability must be from 0 to 1; got ",
          probability, ".");
  std::vector<double> values(draws.count());
  for (int i = 0; i < draws.count(); ++i) values[i] = draws(i, element);
  std::sort(values.begin(), values.end());
  const double place = probability * (draws.count() - 1);
  const int below = static_cast<int>(place), above = std::min(below + 1, draws.count() - 1);
  return values[below] + (place - below) * (values[above] - values[below]);
}

}  // namespace episwarm
