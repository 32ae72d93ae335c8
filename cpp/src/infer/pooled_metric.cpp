// One metric cannot suit both a narrow pool and a wide one. So a path holds the standard
// deviations, and takes the Laplace approximation that they give. They move by Metropolis steps
// between paths, which carry the parts' own variables along to the same place in the new
// approximation.

#include <Eigen/Core>
#include <cmath>

#include "infer/joint_quadratic.hpp"
#include "infer/metric.hpp"

namespace episwarm {
namespace {

/// Cited: the best step of a random walk in one dimension, in standard deviations (Gelman, Roberts
/// and Gilks 1996).
constexpr double kWalkStepSds = 2.4;
/// Assumed: so many such steps go about as far as a path does.
constexpr int kStepsBetweenPaths = 3;

class PooledMetric final : public Metric {
 public:
  PooledMetric(const JointProblem& problem, const std::vector<double>& mode,
               const LaneMatrix& starts, int threads)
      : problem_(problem), model_(problem, threads) {
    require(model_.take(Eigen::Map<const Eigen::VectorXd>(mode.data(), size_of(mode))),
            "The loss at the mode is not finite.");
    model_.survey();
    for (int k = 0; k < size_of(problem.pools()); ++k) {
      const auto [sds, losses] = model_.marginal(k);
      const Eigen::Map<const Eigen::ArrayXd> loss(losses.data(), size_of(losses));
      const Eigen::ArrayXd logs = Eigen::Map<const Eigen::ArrayXd>(sds.data(), size_of(sds)).log();
      Eigen::ArrayXd weights = (loss.minCoeff() - loss).exp();
      weights /= weights.sum();
      const double variance = (weights * (logs - (weights * logs).sum()).square()).sum();
      steps_.push_back(kWalkStepSds * std::sqrt(variance) /
                       model_.box().stretch(problem.pools()[k].sd));
    }
    for (int lane = 0; lane < kLanes; ++lane) lanes_.push_back(approximation(starts.col(lane)));
  }

  LaneMatrix correlated(const LaneMatrix& shocks) const override {
    LaneMatrix velocities(shocks.rows(), kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      velocities.col(lane) =
          held(lanes_[lane].curvature.correlated(shocks.col(lane)) / std::sqrt(2.0));
    }
    return velocities;
  }

  void multiply(const LaneMatrix& slopes, LaneMatrix& product) const override {
    for (int lane = 0; lane < kLanes; ++lane) product.col(lane) = times(lane, slopes.col(lane));
  }

  Eigen::VectorXd column(int lane, int j) const override {
    return times(lane, Eigen::VectorXd::Unit(problem_.dimension(), j));
  }

  Eigen::VectorXd variances() const override {
    return held(model_.posterior_curvature(model_.sds()).inverse_diagonal() / 2);
  }

  bool move_rest(LaneMatrix& points, LaneValues energies, const Energy& energy,
                 Random& random) override {
    for (int round = 0; round < kStepsBetweenPaths; ++round) {
      for (int k = 0; k < size_of(steps_); ++k) move_sd(k, points, energies, energy, random);
    }
    return true;
  }

 private:
  struct Approximation {
    ArrowheadFactor curvature;
    Eigen::VectorXd centre;
  };

  Approximation approximation(const Eigen::VectorXd& point) const {
    const std::vector<double> x = model_.box().from_unit({point.begin(), point.end()});
    JointQuadratic::Sds sds;
    for (const Pool& pool : problem_.pools()) sds.push_back(x[pool.sd]);
    ArrowheadFactor curvature = model_.posterior_curvature(sds);
    Eigen::VectorXd centre = model_.point() + model_.shift(sds, curvature);
    return {std::move(curvature), std::move(centre)};
  }

  Eigen::VectorXd held(Eigen::VectorXd vector) const {
    for (const Pool& pool : problem_.pools()) vector[pool.sd] = 0;
    return vector;
  }

  Eigen::VectorXd times(int lane, const Eigen::VectorXd& slopes) const {
    return held(lanes_[lane].curvature.solve(slopes) / 2);
  }

  void move_sd(int pool, LaneMatrix& points, LaneValues& energies, const Energy& energy,
               Random& random) {
    const int slot = problem_.pools()[pool].sd, own = problem_.dimension() - problem_.common();
    LaneMatrix proposed = points;
    std::vector<Approximation> others;
    for (int lane = 0; lane < kLanes; ++lane) {
      // Folded back into the cube, which keeps the step symmetric.
      const double moved = points(slot, lane) + steps_[pool] * random.normal();
      proposed(slot, lane) = std::abs(std::remainder(moved, 2.0));
      const Approximation &from = lanes_[lane],
                          &to = others.emplace_back(approximation(proposed.col(lane)));
      const Eigen::VectorXd carried = to.curvature.carried_from(
          from.curvature, points.col(lane) - from.centre, points.col(lane) - to.centre);
      proposed.col(lane).tail(own) = (to.centre + carried).tail(own);
    }
    const LaneValues found = energy(proposed.cwiseMax(0).cwiseMin(1));
    for (int lane = 0; lane < kLanes; ++lane) {
      const double log_jacobian = (lanes_[lane].curvature.groups_log_determinant() -
                                   others[lane].curvature.groups_log_determinant()) /
                                  2;
      const bool is_inside =
          proposed.col(lane).minCoeff() >= 0 && proposed.col(lane).maxCoeff() <= 1;
      if (!(std::log(random.uniform()) < energies[lane] - found[lane] + log_jacobian) || !is_inside)
        continue;
      points.col(lane) = proposed.col(lane), energies[lane] = found[lane];
      lanes_[lane] = std::move(others[lane]);
    }
  }

  const JointProblem& problem_;
  JointQuadratic model_;
  std::vector<double> steps_;  // of each standard deviation, in the cube
  std::vector<Approximation> lanes_;
};

}  // namespace

std::unique_ptr<Metric> pooled_metric(const JointProblem& problem, const std::vector<double>& mode,
                                      const LaneMatrix& starts, int threads) {
  return std::make_unique<PooledMetric>(problem, mode, starts, threads);
}

}  // namespace episwarm
