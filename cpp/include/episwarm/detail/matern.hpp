#pragma once

#include <vector>

#include "episwarm/random.hpp"

namespace episwarm {

/// A random curve about zero with a Matern 3/2 covariance: a trend carries on, then fades.
struct Matern {
  double sd, days;

  /// The lower triangular matrix, row by row, that turns the curve's values at `times` into
  /// independent standard normals.
  std::vector<double> whitening(const std::vector<double>& times) const;
};

/// The curve at `later` times, given its values at `known` ones.
class MaternContinuation {
 public:
  MaternContinuation(const Matern& curve, const std::vector<double>& known,
                     const std::vector<double>& later);

  /// Adds one draw to `path`, which has a value for each later time.
  void add_draw(const std::vector<double>& values, Random& random, std::vector<double>& path) const;

 private:
  int known_, later_;
  /// For each later time, the weights of the known values and then of the shocks up to it.
  std::vector<double> weights_;
};

}  // namespace episwarm
