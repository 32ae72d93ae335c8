#pragma once

#include <Eigen/Core>
#include <vector>

#include "episwarm/detail/joint_problem.hpp"
#include "infer/arrowhead_factor.hpp"
#include "optimize/linearisation.hpp"

namespace episwarm {

/// A JointProblem near one point of the unit cube: loss + 2 gradient . step + step . curvature
/// step. The pools' standard deviations are no part of a step: they are given, as `sds`.
class JointQuadratic {
 public:
  using Sds = std::vector<double>;

  /// A grid of one pool's standard deviations, even in their logarithms, and the negative log
  /// posterior of each logarithm.
  struct Marginal {
    std::vector<double> sds, losses;
  };

  JointQuadratic(const JointProblem& problem, int threads);

  /// Returns false if the loss there is not finite.
  bool take(const Eigen::VectorXd& point);

  const Box& box() const { return box_; }
  const Eigen::VectorXd& point() const { return point_; }
  const Sds& sds() const { return sds_; }
  double parts_loss() const;
  /// Of the pools and their priors, at a vector that is mapped from the cube.
  double pools_loss(const std::vector<double>& x, const Sds& sds) const;
  /// The evaluations of the whole that one `take` costs.
  int cost() const { return cost_; }

  Eigen::VectorXd gradient(const Sds& sds) const;
  /// With `added` on its diagonal, and that diagonal scaled by 1 + `damping`.
  ArrowheadFactor curvature(const Sds& sds, const Eigen::VectorXd& added,
                            const Eigen::VectorXd& damping) const;
  /// With the bounds as a prior wherever there is no other.
  ArrowheadFactor posterior_curvature(const Sds& sds) const;
  /// How the mode moves if the pools have other `sds`, and that `curvature`.
  Eigen::VectorXd shift(const Sds& sds, const ArrowheadFactor& curvature) const;
  /// If this point is the mode. The other pools keep their standard deviations.
  Marginal marginal(int pool) const;

  /// Measures the loss along each common variable, with the parts' own following. From then on the
  /// curvature has what Gauss-Newton's lacks there, as the members of a pool all bend one way.
  ///
  /// Returns the tilt: the slopes that integrating over the parts' own variables adds. Without it,
  /// a shared value would go wherever it makes the members of a pool look alike.
  Eigen::VectorXd survey();

  /// One part's losses at a block of whole points in the cube, with its residuals if wanted.
  AlignedVector score(int part, const Batch& points, Batch* residuals = nullptr) const;
  /// Adds what `Linearisation::unforeseen_gradient` gives for that part. Both blocks are whole.
  void add_unforeseen(int part, Batch& residuals, const double* steps, double* sum) const;
  /// The part that has this variable as its own.
  int owner(int slot) const { return owners_[slot]; }

 private:
  /// A residual of one variable or two, with its slopes.
  struct Row {
    int slot, other, pool;
    double value, slope, other_slope;
  };

  bool is_sd(int slot) const;
  void take_rows();
  Eigen::VectorXd pools_gradient(const Sds& sds) const;
  double marginal_loss(const Sds& sds) const;

  const JointProblem& problem_;
  const int threads_;
  const Box box_;
  std::vector<Box> boxes_;
  std::vector<int> owners_, firsts_;  // by variable; and each part's first own one, then the end
  Eigen::VectorXd bounds_curvature_, point_;
  Eigen::MatrixXd second_order_;  // of the common variables
  int cost_ = 0;
  std::vector<Linearisation> parts_;
  std::vector<Row> rows_;
  Sds sds_;
};

}  // namespace episwarm
