#pragma once

// Regressions on a record's own past: one for each of a few leads, pooled over regions, robust, and
// drawn toward a prior.

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

template <int N>
using Terms = Eigen::Matrix<double, N, 1>;

template <int N>
struct Example {
  Terms<N> terms;
  double outcome, weight;
};

/// Normal equations, in units of the mean absolute error.
template <int N>
class Regression {
 public:
  Regression() = default;

  /// Examples that `guess` misses by more than the mean lose weight, as in Huber's loss. Together
  /// they count as `independent` ones.
  Regression(const std::vector<Example<N>>& examples, const Terms<N>& guess, double independent) {
    double errors = 0, total = 0;
    for (const auto& [terms, outcome, weight] : examples) {
      errors += weight * std::abs(outcome - guess.dot(terms)), total += weight;
    }
    if (!(total > 0)) return;
    const double mean = errors / total + kLeastError, worth = independent / total / (mean * mean);
    for (const auto& [terms, outcome, weight] : examples) {
      const double kept =
          worth * weight / std::max(std::abs(outcome - guess.dot(terms)) / mean, 1.0);
      squares_.noalias() += kept * terms * terms.transpose();
      products_ += kept * outcome * terms;
    }
  }

  /// The coefficients, each with a normal prior of these `variances`.
  Terms<N> solve(const Terms<N>& prior, const Terms<N>& variances) const {
    const Terms<N> sds = variances.cwiseSqrt();
    Square scaled = sds.asDiagonal() * squares_ * sds.asDiagonal();
    scaled.diagonal().array() += 1;
    const Terms<N> pull = sds.cwiseProduct(products_ - squares_ * prior);
    return prior + sds.cwiseProduct(scaled.llt().solve(pull));
  }

 private:
  using Square = Eigen::Matrix<double, N, N>;
  Square squares_ = Square::Zero();
  Terms<N> products_ = Terms<N>::Zero();
};

}  // namespace episwarm::ensemble
