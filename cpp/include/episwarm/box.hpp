#pragma once

#include <vector>

namespace episwarm {

constexpr int kMostVariables = 4000;

enum class Scale {
  kLinear,
  kSuited,  ///< logarithmic for rates and counts, which is whatever cannot be negative
};

/// Bounds, and the map onto them from the unit cube in which all optimisers work:
/// x = lower + (upper - lower) * expm1(stretch * u) / expm1(stretch), linear for stretch 0.
class Box {
 public:
  Box(std::vector<double> lower, std::vector<double> upper, Scale scale = Scale::kSuited);

  int dimension() const { return static_cast<int>(lower_.size()); }
  std::vector<double> to_unit(const std::vector<double>& x) const;
  std::vector<double> from_unit(const std::vector<double>& unit) const;
  void from_unit_blocks(const double* unit, int blocks, double* x) const;

 private:
  std::vector<double> lower_, upper_, stretch_, factor_;
};

}  // namespace episwarm
