#pragma once

namespace episwarm {

/// A prior distribution of x, written in z = (x - location) / scale.
struct Density {
  enum Family : int {
    kNone,
    kNormal,
    kStudent,       ///< with `a` degrees of freedom; 1 is Cauchy's
    kLogNormal,     ///< log z has the standard deviation `a`
    kGamma,         ///< of shape `a`; 1 is the exponential
    kInverseGamma,  ///< of shape `a`
    kBeta,          ///< of shapes `a` and `b`; 1 and 1 is the uniform
  };

  Family family = kNone;
  double location = 0, scale = 1, a = 1, b = 1;
  /// If negative, the density is that of x. Otherwise it is that of asinh(x / knee), or for a knee
  /// of 0 of log x: the same distribution, on a scale that is searched or sampled.
  double knee = -1;
  /// Set by `within`: where the residual changes sign, and what its square leaves out.
  double mode = 0, floor = 0;

  /// Cut at these bounds, which must lie within its support.
  Density within(double lower, double upper) const;
  /// Its square is the negative log density, to within a constant.
  double residual(double x) const;
  /// Of that square.
  double slope(double x) const;
  bool is_of_logarithm() const { return family == kNone || knee == 0; }
};

}  // namespace episwarm
