#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>

#include "constants.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "episwarm/sample.hpp"
#include "infer/bending.hpp"
#include "infer/log_volume.hpp"
#include "infer/tangent.hpp"
#include "optimize/descent.hpp"
#include "optimize/linearisation.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
/// Guard: the budget for reflecting a draw off the bounds.
constexpr int kMostBounces = 2000;
/// Guard: a refit's budget and tolerance. A descent costs the cube of the variables.
constexpr int kMostRefitVariables = 250, kMostRefitIterations = 30;
constexpr double kRefitTolerance = 0.05;
/// Derived: the largest budget there is.
constexpr std::int64_t kNoBudget = std::numeric_limits<std::int64_t>::max();

class Laplace {
 public:
  Laplace(const Posterior& posterior, const std::vector<double>& mode)
      : posterior_(posterior),
        n_(size_of(mode)),
        temperature_(posterior.temperature),
        box_precisions_(n_, kBoxPrecision) {
    require(posterior.objective.residual_shape().count > 0, "This objective has no residuals.");
    require(n_ == posterior.box.dimension() && temperature_ > 0, "Invalid mode or temperature.");
    Scorer scorer(posterior.objective, posterior.box, thread_count(posterior.threads), kNoBudget);
    require(model_.take(scorer, mode, 0, 1), "The loss at the mode is not finite.");
    mode_ = Eigen::Map<const VectorXd>(mode.data(), n_);
    for (int j : posterior.objective.log_prior_variables()) box_precisions_[j] = kLeastPrecision;
    MatrixXd precision(n_, n_);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) precision(i, j) = 2 * model_.curvature(i, j) / temperature_;
      // The factor outweighs rounding, which could leave a sharp fit's matrix indefinite.
      precision(i, i) = precision(i, i) * (1 + 1e-13) + box_precisions_[i];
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

  /// Returns which arrived.
  std::array<bool, kLanes> bend(const LaneMatrix& offsets, Scorer& scorer, double* block) const {
    Batch residuals;
    LaneMatrix pull(n_, kLanes);
    const auto score = [&](const Batch& points) {
      AlignedVector losses;
      scorer.score_view(points, 0, losses, &residuals);
      return losses;
    };
    const auto correct = [&](const LaneMatrix& steps) {
      model_.unforeseen_gradient(residuals.block(0), steps.data(), pull.data());
      return LaneMatrix(-2 / temperature_ * covariance_ * pull);
    };
    const AlignedVector losses =
        bend_draws(mode_, offsets, plausible().most, score, correct, block);
    std::array<bool, kLanes> arrived{};
    for (int lane = 0; lane < kLanes; ++lane) arrived[lane] = losses[lane] <= plausible().typical;
    return arrived;
  }

  /// Finishes a draw that stopped short, by a descent that takes fresh slopes at every step.
  bool refit(const VectorXd& offset, Scorer& scorer, Batch& draws, int i) const {
    const VectorXd aim = mode_ + offset;
    const Tangent tangent(posterior_, model_, model_.foreseen(offset.data()),
                          {aim.begin(), aim.end()}, box_precisions_);
    const Box cube(std::vector<double>(n_, 0), std::vector<double>(n_, 1), Scale::kLinear);
    Scorer own(tangent, cube, 1, kNoBudget);
    Descent descent(draws.get(i), 0, kRefitTolerance);
    do {
      descent.iterate(own);
    } while (!descent.ended() && descent.iterations() < kMostRefitIterations);
    Batch point(1, n_);
    point.set(0, descent.point().data());
    AlignedVector losses;
    scorer.score(point, losses);
    if (losses[0] <= plausible().most) draws.set(i, descent.point().data());
    return losses[0] <= plausible().most;
  }

  /// Of one block of bent draws.
  void weigh(const double* block, double* log_weights) const {
    Scorer scorer(posterior_.objective, posterior_.box, 1, kNoBudget);
    Batch points(kLanes, n_), residuals;
    std::copy_n(block, n_ * kLanes, points.block(0));
    AlignedVector losses;
    scorer.score_view(points, 0, losses, &residuals);
    const std::vector<int> with_priors = posterior_.objective.log_prior_variables();
    for (int i = 0; i < kLanes; ++i) {
      log_weights[i] = log_volume(posterior_.box, with_priors, scorer.last_points(), i) -
                       losses[i] / temperature_;
    }
    // Unbending gives back the normal draws.
    LaneMatrix offsets = Eigen::Map<const LaneMatrix>(block, n_, kLanes).colwise() - mode_,
               pull(n_, kLanes);
    model_.unforeseen_gradient(residuals.block(0), offsets.data(), pull.data());
    offsets += 2 / temperature_ * covariance_ * pull;
    const MatrixXd shocks = root_.triangularView<Eigen::Upper>().solve(offsets);
    Linearisation there;
    for (int i = 0; i < kLanes; ++i) {
      const bool is_finite = there.take(scorer, points.get(i), 0, 1);
      log_weights[i] = is_finite
                           ? log_weights[i] + shocks.col(i).squaredNorm() / 2 - log_stretch(there)
                           : -kInfinity;
    }
  }

  LaneMatrix inside(const LaneMatrix& offsets) const { return inside_cube(mode_, offsets); }

  LaneMatrix offsets(std::uint64_t seed, int block) const {
    LaneMatrix all(n_, kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      all.col(lane) = offset(Random(seed, block * kLanes + lane));
    }
    return all;
  }

 private:
  /// The log determinant of unbending at a point, to within a constant.
  double log_stretch(const Linearisation& there) const {
    const int rows = there.jacobian().length(), blocks = blocks_for(n_);
    const std::vector<char> live(runs_in(rows), 1);
    MatrixXd product(blocks * kLanes, blocks * kLanes);
    for (int a = 0; a < blocks; ++a) {
      for (int b = 0; b < blocks; ++b) {
        Eigen::Matrix<double, kLanes, kLanes, Eigen::RowMajor> tile;
        model_.cross(a, rows, there.jacobian().block(b), live.data(), tile.data());
        product.block<kLanes, kLanes>(a * kLanes, b * kLanes) = 2 / temperature_ * tile;
      }
    }
    for (int j = 0; j < n_; ++j) product(j, j) += box_precisions_[j];
    return product.topLeftCorner(n_, n_)
        .partialPivLu()
        .matrixLU()
        .diagonal()
        .array()
        .abs()
        .log()
        .sum();
  }

  PlausibleLoss plausible() const { return {model_.loss, n_, temperature_}; }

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

  const Posterior& posterior_;
  int n_;
  double temperature_;
  std::vector<double> box_precisions_;
  Linearisation model_;
  VectorXd mode_;
  MatrixXd root_, covariance_;
};

Batch room_for(int count, const std::vector<double>& mode) {
  require(count > 0 && static_cast<double>(count) * size_of(mode) <= 1e8, "Too many or no draws.");
  return {count, size_of(mode)};
}

}  // namespace

std::vector<double> laplace_covariance(const Posterior& posterior,
                                       const std::vector<double>& mode) {
  const MatrixXd covariance = Laplace(posterior, mode).covariance();
  return {covariance.data(), covariance.data() + covariance.size()};
}

Batch laplace_draws(const Posterior& posterior, const std::vector<double>& mode, int count,
                    std::uint64_t seed, bool bend) {
  if (bend) return bent_draws(posterior, mode, count, seed).points;
  Batch draws = room_for(count, mode);
  const Laplace laplace(posterior, mode);
  for_each_task(draws.blocks(), thread_count(posterior.threads), [&](int block) {
    Eigen::Map<LaneMatrix>(draws.block(block), size_of(mode), kLanes) =
        laplace.inside(laplace.offsets(seed, block));
  });
  return draws;
}

std::vector<double> bent_log_weights(const Posterior& posterior, const std::vector<double>& mode,
                                     const Batch& draws) {
  require(draws.count() % kLanes == 0 && draws.length() == size_of(mode),
          "Expected whole blocks of draws.");
  const Laplace laplace(posterior, mode);
  std::vector<double> log_weights(draws.count());
  for_each_task(draws.blocks(), thread_count(posterior.threads), [&](int block) {
    laplace.weigh(draws.block(block), &log_weights[block * kLanes]);
  });
  return log_weights;
}

BentDraws bent_draws(const Posterior& posterior, const std::vector<double>& mode, int count,
                     std::uint64_t seed) {
  enum Fate { kBent, kRefitted, kFailed };
  BentDraws draws{room_for(count, mode), 0, {}};
  const Laplace laplace(posterior, mode);
  std::vector<Fate> fates(count, kBent);
  for_each_task(draws.points.blocks(), thread_count(posterior.threads), [&](int block) {
    const LaneMatrix offsets = laplace.offsets(seed, block);
    Scorer scorer(posterior.objective, posterior.box, 1, kNoBudget);
    const auto arrived = laplace.bend(offsets, scorer, draws.points.block(block));
    for (int lane = 0, i = block * kLanes; lane < kLanes && i < count; ++lane, ++i) {
      if (arrived[lane]) continue;
      const bool affordable = size_of(mode) <= kMostRefitVariables;
      fates[i] = affordable && laplace.refit(offsets.col(lane), scorer, draws.points, i) ? kRefitted
                                                                                         : kFailed;
    }
  });
  for (int i = 0; i < count; ++i) {
    draws.refitted += fates[i] == kRefitted;
    if (fates[i] == kFailed) draws.failed.push_back(i);
  }
  return draws;
}

}  // namespace episwarm
