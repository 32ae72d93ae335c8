#pragma once

#include <vector>

namespace episwarm {

struct Axes;

/// Guard: the size of a search.
constexpr int kMostVariables = 4000;

enum class Scale {
  kLinear,
  kSuited,  ///< logarithmic for rates and counts, which is whatever cannot be negative
};

/// Bounds, and the map onto them from the unit cube in which all optimisers work:
/// x = lower + (upper - lower) * expm1(stretch * u) / expm1(stretch), linear for stretch 0.
class Box {
 public:
  /// A positive entry of `knees` is the size under which that variable's scale turns from
  /// logarithmic to linear. It applies to a range from zero or below, which for below is
  /// x = knee * sinh(start + stretch * u).
  Box(std::vector<double> lower, std::vector<double> upper, Scale scale = Scale::kSuited,
      const std::vector<double>& knees = {});

  int dimension() const { return static_cast<int>(lower_.size()); }
  std::vector<double> to_unit(const std::vector<double>& x) const;
  std::vector<double> from_unit(const std::vector<double>& unit) const;
  void from_unit_blocks(const double* unit, int blocks, double* x) const;
  /// To single precision, in blocks of twice the lanes.
  void from_unit_blocks(const double* unit, int blocks, float* x) const;
  /// The same bounds, with the scale of each rate or count `decades` nearer to linear.
  Box flattened(double decades) const;
  /// dx / du of variable `j`, at its value `x`.
  double jacobian(int j, double x) const;
  /// The slope in u of the logarithm of that, for a variable that cannot be negative.
  double stretch(int j) const { return stretch_[j]; }

 private:
  Axes axes() const;

  std::vector<double> lower_, upper_, stretch_, factor_, start_;
};

}  // namespace episwarm
