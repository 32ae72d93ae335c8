#pragma once

#include <memory>
#include <vector>

#include "episwarm/batch.hpp"

namespace episwarm {

/// How an objective's residuals make up its loss, to within a constant.
struct ResidualShape {
  int count = 0;          ///< 0 if it has none
  bool absolute = false;  ///< the loss sums their sizes, not their squares
  /// The last `curvature_only` are no part of the loss. Their slopes supply curvature that the
  /// Gauss-Newton approximation would miss.
  int curvature_only = 0;
  /// Views 1 to `rough_views` are sums of squares with wider basins, the widest last.
  int rough_views = 0;
};

/// Anything that scores a batch of parameter vectors.
class Objective {
 public:
  virtual ~Objective() = default;

  virtual int dimension() const = 0;
  virtual ResidualShape residual_shape() const { return {}; }

  /// The variables whose prior, as part of the loss, is a density of their logarithm.
  virtual std::vector<int> log_prior_variables() const { return {}; }

  /// If false, `evaluate` gets each batch whole, on the thread that started the search.
  virtual bool concurrent() const { return true; }

  /// Scores `count` vectors in the layout of a Batch. `losses`, and `residuals` unless null, have
  /// room for whole blocks. View 0 is the loss itself. A vector's score may not depend on its
  /// neighbours. NaN marks a failure.
  virtual void evaluate(const double* x, int count, int view, double* losses,
                        double* residuals) const = 0;

  /// A cheaper stand-in for view 0 at finite differences from `x`, or null. Its residuals are right
  /// to first order, and its loss at `x` itself. It must not outlive this objective.
  virtual std::unique_ptr<Objective> tangent_at(const std::vector<double>& /*x*/) const {
    return {};
  }

  /// Whether `evaluate_single` is there, for searches that need only rank their candidates.
  virtual bool has_single_precision() const { return false; }
  /// The loss to about single precision, from blocks of kLanesOf<float> lanes.
  virtual void evaluate_single(const float* /*x*/, int /*count*/, double* /*losses*/) const {}

  /// Whether `gradient` is there.
  virtual bool has_gradient() const { return false; }
  /// The loss's exact slopes, in the layout of `x`; and the losses too, unless those are null.
  virtual void gradient(const double* /*x*/, int /*count*/, double* /*losses*/,
                        double* /*slopes*/) const {}
};

/// The loss of each vector, infinite where the objective fails, and optionally the residuals.
std::vector<double> losses_of(const Objective& objective, const Batch& x, int threads = 0,
                              Batch* residuals = nullptr);

}  // namespace episwarm
