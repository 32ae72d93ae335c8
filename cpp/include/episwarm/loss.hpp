#pragma once

#include "episwarm/density.hpp"

namespace episwarm {

enum class Loss : int {
  kL1,       ///< sum of absolute errors over the sum of the observations
  kL2,       ///< sum of squared errors
  kLog,      ///< sum of squared differences of log(1 + count)
  kSqrt,     ///< sum of squared differences of sqrt(1 + count)
  kPoisson,  ///< negative log likelihood
  kNegbin,   ///< the same, with variance mean + mean^2 / dispersion
};

/// A count, which the model gives as weight * (output on `day` - output on day `since`).
struct Observation {
  double value;
  int day;
  int since = -1;  ///< -1 for a level: nothing is subtracted
  double weight = 1;
};

/// log(slot) - log(other slot) is normal. Without another slot, a log-normal prior.
struct Prior {
  int slot;
  double centre;
  double spread;  ///< the standard deviation
  int other = -1;
  /// If it has a family, it takes the place of all that, with its residual divided by `spread`.
  Density density{};

  /// Its square is the loss, at these values of the slots; 1 stands for no other.
  double residual(double value, double other_value) const;
  /// Of that loss, in `value`.
  double slope(double value, double other_value) const;
};

}  // namespace episwarm
