#pragma once

#include <vector>

#include "episwarm/simulation.hpp"

namespace episwarm {

/// The variance of a normal report, as an expression in its expected value and the parameters.
class StatedVariance {
 public:
  /// `expression` has the expected value as its one state, the parameters of the model that is
  /// observed, and the variance as its one reading.
  StatedVariance(const Model& expression, double population);

  int parameters() const { return parameters_; }
  /// For vectors of the parameters, then the expected value.
  Batch at(const Batch& points) const { return reading_.run(points, 1); }
  /// For each vector of `x`, on one day of a schedule.
  Batch on(const Schedule& schedule, int day, const Batch& x, const double* means) const;

 private:
  int parameters_;
  Simulation reading_;
};

}  // namespace episwarm
