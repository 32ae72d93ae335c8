#include <Eigen/Dense>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "episwarm/sample.hpp"
#include "optimize/linearisation.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
/// A block of a Batch, a column a lane.
using Lanes = Eigen::Matrix<double, Eigen::Dynamic, kLanes, Eigen::RowMajor>;

constexpr double kPi = 3.141592653589793;
/// Of a uniform distribution on the unit interval.
constexpr double kBoxPrecision = 12;
constexpr int kMostBounces = 2000;
constexpr int kBendLegs = 4, kBendsPerLeg = 2;
constexpr std::int64_t kNoBudget = std::numeric_limits<std::int64_t>::max();

class Laplace {
 public:
  Laplace(const Posterior& posterior, const std::vector<double>& mode)
      : n_(size_of(mode)), temperature_(posterior.temperature) {
    require(posterior.objective.residual_shape().count > 0, "This objective has no residuals.");
    require(n_ == posterior.box.dimension() && temperature_ > 0, "Invalid mode or temperature.");
    Scorer scorer(posterior.objective, posterior.box, thread_count(posterior.threads), kNoBudget);
    require(model_.take(scorer, mode, 0, 1), "The loss at the mode is not finite.");
    mode_ = Eigen::Map<const VectorXd>(mode.data(), n_);
    MatrixXd precision(n_, n_);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) precision(i, j) = 2 * model_.curvature(i, j) / temperature_;
      // The factor outweighs rounding, which could leave a sharp fit's matrix indefinite.
      precision(i, i) = precision(i, i) * (1 + 1e-13) + kBoxPrecision;
    }
    const Eigen::LLT<MatrixXd> factor(precision);
    require(factor.info() == Eigen::Success, "The curvature at the mode is not finite.");
    root_ = factor.matrixU().solve(MatrixXd::Identity(n_, n_));
    covariance_ = root_ * root_.transpose();
  }

  const MatrixXd& covariance() const { return covariance_; }

  /// A draw's offset from the mode: exact Hamiltonian motion that bounces off the bounds
  /// (Pakman and Paninski 2014). A quarter turn without a bounce is an independent draw.
  VectorXd offset(Random random) const {
    VectorXd x = (mode_.cwiseMax(1e-9).cwiseMin(1 - 1e-9) - mode_), v(n_);
    for (int flight = 0; flight < 3; ++flight) {
      for (int j = 0; j < n_; ++j) v[j] = random.normal();
      v = root_ * v;
      double left = kPi / 2;
      for (int bounces = 0; bounces < kMostBounces; ++bounces) {
        const auto [wall, time] = first_hit(x, v, left);
        const VectorXd from = x;
        x = from * std::cos(time) + v * std::sin(time);
        v = v * std::cos(time) - from * std::sin(time);
        if (wall < 0) break;
        v -= 2 * v[wall] / covariance_(wall, wall) * covariance_.col(wall);
        left -= time;
      }
    }
    return x;
  }

  /// Walks a block of draws out from the mode in legs, correcting each by Gauss-Newton steps. A
  /// draw stops at the last leg after which its loss was still plausible.
  void place(const Lanes& offsets, Scorer* scorer, double* block) const {
    Eigen::Map<Lanes> placed(block, n_, kLanes);
    placed = inside(scorer ? Lanes::Zero(n_, kLanes).eval() : offsets);
    if (!scorer) return;
    const double plausible = model_.loss + temperature_ * (n_ + 5 * std::sqrt(n_) + 5);
    Batch trial(kLanes, n_), residuals;
    Eigen::Map<Lanes> points(trial.block(0), n_, kLanes);
    AlignedVector losses;
    Lanes bend = Lanes::Zero(n_, kLanes), steps(n_, kLanes), pull(n_, kLanes);
    for (int leg = 1; leg <= kBendLegs; ++leg) {
      const double reach = static_cast<double>(leg) / kBendLegs;
      const int bends = leg < kBendLegs ? kBendsPerLeg : 2 * kBendsPerLeg;
      // The bend grows with the square of the distance.
      if (leg > 1) bend *= std::pow(leg / (leg - 1.0), 2);
      for (int round = 0; round <= bends; ++round) {
        points = inside(reach * offsets + bend);
        scorer->score_view(trial, 0, losses, &residuals);
        if (round == bends) break;
        steps = points.colwise() - mode_;
        model_.unforeseen_gradient(residuals.block(0), steps.data(), pull.data());
        bend.noalias() = -2 / temperature_ * covariance_ * pull;
        bend = bend.array().isFinite().select(bend, 0);
      }
      for (int lane = 0; lane < kLanes; ++lane) {
        if (losses[lane] <= plausible) placed.col(lane) = points.col(lane);
      }
    }
  }

 private:
  Lanes inside(const Lanes& offsets) const {
    return (offsets.colwise() + mode_).cwiseMax(0).cwiseMin(1);
  }

  /// The first bound that x cos t + v sin t crosses outward before `limit`, or -1, and when.
  std::pair<int, double> first_hit(const VectorXd& x, const VectorXd& v, double limit) const {
    int wall = -1;
    for (int j = 0; j < n_; ++j) {
      const double amplitude = std::sqrt(x[j] * x[j] + v[j] * v[j]);
      for (double side : {-1.0, 1.0}) {
        const double distance = side > 0 ? 1 - mode_[j] : mode_[j];
        if (amplitude <= distance) continue;
        const double phase = std::atan2(side * v[j], side * x[j]);
        // Moving away, it returns no sooner than a quarter turn from now.
        if (phase <= 0) continue;
        const double time = std::max(0.0, phase - std::acos(distance / amplitude));
        if (time < limit) limit = time, wall = j;
      }
    }
    return {wall, limit};
  }

  int n_;
  double temperature_;
  Linearisation model_;
  VectorXd mode_;
  MatrixXd root_, covariance_;
};

}  // namespace

std::vector<double> laplace_covariance(const Posterior& posterior,
                                       const std::vector<double>& mode) {
  const MatrixXd covariance = Laplace(posterior, mode).covariance();
  return {covariance.data(), covariance.data() + covariance.size()};
}

Batch laplace_draws(const Posterior& posterior, const std::vector<double>& mode, int count,
                    std::uint64_t seed, bool bend) {
  require(count > 0 && static_cast<double>(count) * size_of(mode) <= 1e8, "Too many or no draws.");
  const Laplace laplace(posterior, mode);
  Batch draws(count, size_of(mode));
  for_each_task(draws.blocks(), thread_count(posterior.threads), [&](int block) {
    Lanes offsets(size_of(mode), kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      offsets.col(lane) = laplace.offset(Random(seed, block * kLanes + lane));
    }
    Scorer scorer(posterior.objective, posterior.box, 1, kNoBudget);
    laplace.place(offsets, bend ? &scorer : nullptr, draws.block(block));
  });
  return draws;
}

}  // namespace episwarm
