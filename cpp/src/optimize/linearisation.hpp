#pragma once

#include <vector>

#include "episwarm/scorer.hpp"

namespace episwarm {

/// A quadratic model of the loss near a point of the unit cube, from one batch of finite
/// differences: loss + 2 gradient . step + step . curvature step.
class Linearisation {
 public:
  /// Returns false if the loss at `point` is not finite. Absolute residuals are reweighted as
  /// squares, those under `softness` times their mean size as if they were that large. An
  /// objective without residuals gets its gradient alone.
  bool take(Scorer& scorer, const std::vector<double>& point, int view, double softness = 0);

  /// For a block of points and their residuals: how much further the gradient has moved than the
  /// model predicts for `steps`. Solving for it bends the steps back into a curved valley.
  void unforeseen_gradient(double* residuals, const double* steps, double* out) const;

  /// The residuals, weighted, that the model predicts after `step`.
  std::vector<double> foreseen(const double* step) const;
  const std::vector<double>& weights() const { return weights_; }
  /// Vector j holds the weighted residuals' slopes along coordinate j.
  const Batch& jacobian() const { return jacobian_; }

  /// The kernel of that name, for one block of the Jacobian and another.
  void cross(int block, int rows, const double* other, const char* live, double* tile) const;

  double& curvature(int i, int j) { return curvature_[std::size_t{1} * i * stride_ + j]; }
  const double* curvature_matrix() const { return curvature_.data(); }
  int stride() const { return stride_; }

  double loss = kInfinity;
  std::vector<double> gradient;

 private:
  void choose_weights(const ResidualShape& shape, int view, double softness);
  void form_products(int threads, int curvature_only);

  int n_ = 0, stride_ = 0;
  Batch probes_, jacobian_;
  AlignedVector losses_, curvature_, inverse_steps_;
  std::vector<double> base_, weights_;
  std::vector<char> live_;
};

}  // namespace episwarm
