#pragma once

#include <vector>

#include "episwarm/driver.hpp"

namespace episwarm {

/// Each variable's bounds, and the knee of its scale as a Box takes it.
struct SearchSpace {
  std::vector<double> lower, upper, knees;

  int dimension() const { return static_cast<int>(lower.size()); }
  Box box() const { return {lower, upper, Scale::kSuited, knees}; }
  std::vector<double> clamped(std::vector<double> x) const;
  /// Keeps a search from moving variable `j` off `value`.
  void hold(int j, double value) { lower[j] = upper[j] = value; }

  /// Runs an optimiser from one start, with seed 0.
  Result minimize(const Objective& objective, const std::vector<double>& start,
                  const std::string& optimizer, const Options& options, int threads) const;
};

}  // namespace episwarm
