#pragma once

// The metric of Hamiltonian Monte Carlo: the covariance that it takes the posterior to have.

#include <Eigen/Core>
#include <functional>
#include <memory>

#include "episwarm/detail/joint_problem.hpp"
#include "episwarm/random.hpp"
#include "infer/bending.hpp"

namespace episwarm {

using LaneValues = Eigen::Array<double, 1, kLanes>;
/// The negative log density at a block of points.
using Energy = std::function<LaneValues(const LaneMatrix&)>;

class Metric {
 public:
  virtual ~Metric() = default;

  /// From standard normals to velocities with its covariance.
  virtual LaneMatrix correlated(const LaneMatrix& shocks) const = 0;
  virtual void multiply(const LaneMatrix& slopes, LaneMatrix& product) const = 0;
  virtual Eigen::VectorXd column(int lane, int j) const = 0;
  /// Zero for a variable that paths leave alone.
  virtual Eigen::VectorXd variances() const = 0;

  /// From points and the energy's slopes there, a column each.
  virtual void learn(const Eigen::MatrixXd& /*points*/, const Eigen::MatrixXd& /*slopes*/) {}
  /// Moves what paths leave alone by steps of its own. Returns whether it has any.
  virtual bool move_rest(LaneMatrix& /*points*/, LaneValues /*energies*/, const Energy&, Random&) {
    return false;
  }
};

std::unique_ptr<Metric> dense_metric(Eigen::MatrixXd covariance);

/// For a problem with pools, whose members spread as widely as its standard deviations say.
std::unique_ptr<Metric> pooled_metric(const JointProblem& problem, const std::vector<double>& mode,
                                      const LaneMatrix& starts, int threads);

}  // namespace episwarm
