// JointProblem::fit: Levenberg-Marquardt, in which each part has its own damping and step length,
// so that one hard part does not hold back the rest.

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "infer/bending.hpp"
#include "infer/joint_quadratic.hpp"

namespace episwarm {
namespace {

/// Guard: the multiples of a part's own step that are tried, and the range of the damping.
constexpr double kOwnLengths[kLanes] = {1, 1.6, 0.7, 0.45, 0.25, 0.1, 0.02, 0};
constexpr double kFirstJointDamping = 1e-4, kLeastJointDamping = 1e-10, kMostJointDamping = 1e6;
/// Guard: the steps of one descent, and the gain for each part at which it ends; the descents, and
/// the change in a standard deviation's logarithm at which they end.
constexpr int kMostJointSteps = 400, kMostDescents = 20;
constexpr double kLeastJointGain = 1e-5, kSettledSd = 0.02;
/// Guard: they end too only once the tilt moves the mode by less than so many standard deviations.
constexpr double kSettledTilt = 0.1;
/// Guard: a curvature that keeps a variable where it is.
constexpr double kHolding = 1e30;

/// The share of a fixed-point iteration's step to take. It halves whenever the steps turn back.
class Relaxation {
 public:
  double share(const Eigen::VectorXd& step) {
    if (last_.size() > 0) share_ = step.dot(last_) < 0 ? share_ / 2 : std::min(1.25 * share_, 1.0);
    last_ = step;
    return share_;
  }

 private:
  Eigen::VectorXd last_;
  double share_ = 1;
};

class JointDescent {
 public:
  JointDescent(const JointProblem& problem, const std::vector<double>& start, std::int64_t budget,
               int threads)
      : problem_(problem),
        model_(problem, threads),
        parts_(size_of(problem.parts())),
        threads_(thread_count(threads)),
        budget_(budget),
        tilt_(Eigen::VectorXd::Zero(problem.dimension())) {
    const std::vector<double> unit = model_.box().to_unit(problem.space().clamped(start));
    move_to(Eigen::Map<const Eigen::VectorXd>(unit.data(), size_of(unit)));
  }

  /// Returns whether it ended within its budget.
  bool descend() {
    damping_.setConstant(problem_.dimension(), kFirstJointDamping);
    for (int steps = 0, idle = 0; idle < 3; ++steps) {
      if (steps == kMostJointSteps || result_.evaluations + model_.cost() + kLanes > budget_) {
        return false;
      }
      const double gain = step();
      if (gain < 0 && damping_.minCoeff() >= kMostJointDamping) break;
      if (gain >= 0) idle = gain < kLeastJointGain * parts_ ? idle + 1 : 0;
    }
    return true;
  }

  /// Returns how far a whole update would move the mode, in standard deviations.
  double update_tilt() {
    const Eigen::VectorXd change = model_.survey() - tilt_;
    const Eigen::VectorXd moved = model_.posterior_curvature(model_.sds()).solve(change);
    tilt_ += tilt_steps_.share(moved) * change;
    result_.evaluations += std::int64_t{model_.cost()} * problem_.common();
    return std::sqrt(change.dot(moved) / 2);
  }

  /// Returns the largest change in a logarithm that a whole update would make.
  double update_sds() {
    Eigen::VectorXd changes(problem_.pools().size());
    for (int k = 0; k < changes.size(); ++k) {
      const auto [sds, losses] = model_.marginal(k);
      const int best =
          static_cast<int>(std::min_element(losses.begin(), losses.end()) - losses.begin());
      changes[k] = std::log(sds[best] / model_.sds()[k]);
      if (best > 0 && best + 1 < size_of(sds)) {
        const double low = losses[best - 1] - losses[best], high = losses[best + 1] - losses[best];
        changes[k] += std::log(sds[1] / sds[0]) * (low - high) / (2 * (low + high) + 1e-300);
      }
    }
    const double largest = changes.lpNorm<Eigen::Infinity>();
    if (largest < kSettledSd) return largest;
    changes *= sd_steps_.share(changes);
    std::vector<double> x = result_.x;
    for (int k = 0; k < changes.size(); ++k) x[problem_.pools()[k].sd] *= std::exp(changes[k]);
    const std::vector<double> unit = model_.box().to_unit(problem_.space().clamped(x));
    move_to(Eigen::Map<const Eigen::VectorXd>(unit.data(), size_of(unit)));
    return largest;
  }

  const Result& result() const { return result_; }

 private:
  std::vector<double> mapped(const Eigen::VectorXd& point) const {
    return model_.box().from_unit({point.begin(), point.end()});
  }

  void move_to(const Eigen::VectorXd& point) {
    require(model_.take(point), "A region's model diverged or gave NaN at the start.");
    Batch one(1, problem_.dimension());
    one.set(0, (result_.x = mapped(point)).data());
    result_.loss = losses_of(problem_, one, 1)[0];
    result_.history.push_back({result_.evaluations += model_.cost() + 1, result_.loss});
  }

  /// A point for each of `kOwnLengths`, all with the same common variables.
  Batch trials() const {
    const Eigen::VectorXd &point = model_.point(),
                          gradient = model_.gradient(model_.sds()) + tilt_ / 2;
    Eigen::VectorXd added(point.size());
    for (int j = 0; j < point.size(); ++j) {
      const bool is_held = gradient[j] > 0 ? point[j] <= 0 : point[j] >= 1;
      added[j] = is_held ? kHolding : kLeastPrecision;
    }
    const ArrowheadFactor curvature = model_.curvature(model_.sds(), added, damping_);
    Eigen::VectorXd own = curvature.solve_apart(-gradient), shared = 0 * own;
    for (int j = 0; j < problem_.common(); ++j) {
      shared[j] = std::clamp(own[j], -point[j], 1 - point[j]), own[j] = 0;
    }
    const Eigen::VectorXd followed = curvature.joined(shared);
    LaneMatrix offsets(point.size(), kLanes);
    for (int lane = 0; lane < kLanes; ++lane)
      offsets.col(lane) = followed + kOwnLengths[lane] * own;
    Batch points(kLanes, problem_.dimension());
    Eigen::Map<LaneMatrix>(points.block(0), point.size(), kLanes) = inside_cube(point, offsets);
    return points;
  }

  /// Each part's losses at those points, with those of its members of pools.
  std::vector<AlignedVector> with_pools(std::vector<AlignedVector> losses, Batch x) const {
    model_.box().from_unit_blocks(x.block(0), 1, x.block(0));
    for (const Pool& pool : problem_.pools()) {
      for (int slot : pool.members) {
        for (int i = 0; i < kLanes; ++i) {
          const double departure = problem_.departure(pool, x(i, slot), x(i, pool.mean));
          losses[model_.owner(slot)][i] += std::pow(departure / x(i, pool.sd), 2);
        }
      }
    }
    return losses;
  }

  /// Returns the gain, which is negative if the step was not taken.
  double step() {
    const Batch points = trials();
    std::vector<AlignedVector> losses(parts_);
    for_each_task(parts_, threads_, [&](int p) { losses[p] = model_.score(p, points); });
    result_.evaluations += kLanes;

    std::vector<int> best;
    double loss = 0;
    for (const AlignedVector& own : with_pools(losses, points)) {
      best.push_back(
          static_cast<int>(std::min_element(own.begin(), own.begin() + kLanes) - own.begin()));
      loss += losses[best.size() - 1][best.back()];
    }
    Eigen::VectorXd next(problem_.dimension()), growth(problem_.dimension());
    for (int j = 0; j < next.size(); ++j) {
      const int lane = model_.owner(j) < 0 ? 0 : best[model_.owner(j)];
      next[j] = points(lane, j), growth[j] = kOwnLengths[lane] < 0.5 ? 3 : 0.3;
    }
    const double gain = model_.parts_loss() + model_.pools_loss(result_.x, model_.sds()) - loss -
                        model_.pools_loss(mapped(next), model_.sds()) -
                        tilt_.dot(next - model_.point());
    if (gain >= 0) move_to(next);
    if (!(gain >= 0)) growth.setConstant(5);
    damping_ =
        damping_.cwiseProduct(growth).cwiseMax(kLeastJointDamping).cwiseMin(kMostJointDamping);
    return gain >= 0 ? gain : -1;
  }

  const JointProblem& problem_;
  JointQuadratic model_;
  const int parts_, threads_;
  const std::int64_t budget_;
  Eigen::VectorXd tilt_, damping_;
  Relaxation tilt_steps_, sd_steps_;
  Result result_{{}, kInfinity, 0, false, {}, {}};
};

}  // namespace

Result JointProblem::fit(const std::vector<double>& start, std::int64_t budget, int threads,
                         const Progress& progress) const {
  JointDescent descent(*this, start, budget, threads);
  if (!pools_.empty()) descent.update_tilt();
  bool finished = descent.descend();
  for (int round = 1; round < kMostDescents && !pools_.empty(); ++round) {
    const double change = descent.update_sds(), moved = descent.update_tilt();
    if (change < kSettledSd && moved < kSettledTilt) break;
    if (progress) progress(round, 0);
    finished = descent.descend();
  }
  Result result = descent.result();
  result.finished = finished;
  return result;
}

}  // namespace episwarm
