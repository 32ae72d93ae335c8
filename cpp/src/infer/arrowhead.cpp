#include "episwarm/infer/arrowhead.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Guard: on the log scale, a finite difference and the longest step; then the multiples of a step
/// that are tried, the steps at most, and the gain at which they end.
constexpr double kProbeStep = 1e-5;
constexpr double kLongestStep = 1;
constexpr double kLengths[kLanes] = {2, 1.4, 1, 0.7, 0.4, 0.15, 0.03, 0.003};
constexpr int kMostSteps = 300;
constexpr double kLeastGain = 1e-4;

/// R such that R R' is the inverse of a positive definite matrix.
MatrixXd inverse_root(const MatrixXd& matrix) {
  const Eigen::LLT<MatrixXd> factor(matrix);
  require(factor.info() == Eigen::Success, "The curvature of the loss is not finite.");
  return factor.matrixU().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
}

VectorXd shortened(const VectorXd& step) {
  return step / std::max(step.cwiseAbs().maxCoeff() / kLongestStep, 1.0);
}

}  // namespace

struct Arrowhead::Blocks {
  /// A group's optimum is at `step`, plus `follow` times the step of the common variables.
  struct Group {
    MatrixXd root, follow;
    VectorXd step;
  };
  std::vector<Group> groups;
  MatrixXd root;
  VectorXd step;
};

Arrowhead::Arrowhead(const Objective& objective, const std::vector<double>& x, int common,
                     int groups, int threads)
    : common_(common),
      groups_(groups),
      own_(groups > 0 ? (size_of(x) - common) / groups : 0),
      threads_(thread_count(threads)) {
  const int rows = objective.residual_shape().count, colours = common + own_;
  require(common > 0 && own_ > 0 && dimension() == size_of(x) && rows > common &&
              (rows - common) % groups == 0,
          "The variables and residuals do not fall into ", groups, " equal groups.");
  // No group's residuals depend on another's variables, so all groups are probed at once.
  Batch probes(colours + 1, size_of(x)), residuals;
  for (int c = 0; c <= colours; ++c) probes.set(c, x.data());
  for (int j = 0; j < size_of(x); ++j) {
    probes(j < common ? j : common + (j - common) % own_, j) *= std::exp(kProbeStep);
  }
  losses_of(objective, probes, threads, &residuals);
  // The residuals ride along as a last variable, so that the products hold the gradient.
  const auto products = [&](int first, int count) {
    MatrixXd slopes(count, colours + 1);
    for (int r = 0; r < count; ++r) {
      const double base = slopes(r, colours) = residuals(colours, first + r);
      for (int c = 0; c < colours; ++c)
        slopes(r, c) = (residuals(c, first + r) - base) / kProbeStep;
    }
    return MatrixXd(slopes.transpose() * slopes);
  };

  Blocks blocks{std::vector<Blocks::Group>(groups), {}, {}};
  std::vector<MatrixXd> reduced(groups);
  const int run = (rows - common) / groups;
  for_each_task(groups, threads_, [&](int g) {
    const MatrixXd normal = products(common + g * run, run);
    Blocks::Group& group = blocks.groups[g];
    group.root = inverse_root(normal.block(common, common, own_, own_));
    const MatrixXd inverse = group.root * group.root.transpose();
    const MatrixXd solved = -inverse * normal.middleRows(common, own_);
    group.follow = solved.leftCols(common);
    group.step = solved.col(colours);
    reduced[g] = normal.topRows(common) + normal.block(0, common, common, own_) * solved;
  });
  MatrixXd shared = products(0, common).topRows(common);
  for (const MatrixXd& part : reduced) shared += part;
  blocks.root = inverse_root(shared.leftCols(common));
  blocks.step = -blocks.root * (blocks.root.transpose() * shared.col(colours));
  blocks_ = std::make_shared<Blocks>(std::move(blocks));
}

std::vector<double> Arrowhead::step() const {
  VectorXd all(dimension());
  const VectorXd shared = all.head(common_) = shortened(blocks_->step);
  for (int g = 0; g < groups_; ++g) {
    const Blocks::Group& group = blocks_->groups[g];
    all.segment(common_ + g * own_, own_) = shortened(group.step + group.follow * shared);
  }
  return {all.begin(), all.end()};
}

std::vector<double> Arrowhead::spreads() const {
  VectorXd all(dimension());
  all.head(common_) = blocks_->root.rowwise().squaredNorm();
  for (int g = 0; g < groups_; ++g) {
    const Blocks::Group& group = blocks_->groups[g];
    const MatrixXd borrowed = group.follow * blocks_->root;
    all.segment(common_ + g * own_, own_) =
        group.root.rowwise().squaredNorm() + borrowed.rowwise().squaredNorm();
  }
  all = (all / 2).cwiseSqrt();
  return {all.begin(), all.end()};
}

void Arrowhead::draw(int count, std::uint64_t seed, double* rows) const {
  for_each_share(count, 1, threads_, [&](int i, int) {
    Random random(seed, i);
    VectorXd shocks(dimension());
    for (double& shock : shocks) shock = random.normal() / std::sqrt(2.0);
    Eigen::Map<VectorXd> row(rows + std::ptrdiff_t{i} * dimension(), dimension());
    const VectorXd shared = row.head(common_) = blocks_->root * shocks.head(common_);
    for (int g = 0, first = common_; g < groups_; ++g, first += own_) {
      const Blocks::Group& group = blocks_->groups[g];
      row.segment(first, own_) = group.root * shocks.segment(first, own_) + group.follow * shared;
    }
  });
}

Result minimize_arrowhead(const Objective& objective, const std::vector<double>& lower,
                          const std::vector<double>& upper, int common, int groups,
                          const Search& search) {
  const int n = objective.dimension();
  require(!search.starts.empty() && size_of(search.starts[0]) == n && size_of(lower) == n &&
              size_of(upper) == n && groups > 0,
          "Expected a start and bounds of ", n, " values.");
  const auto inside = [&](int j, double x) { return std::min(std::max(x, lower[j]), upper[j]); };
  Batch trials(1, n);
  for (int j = 0; j < n; ++j) trials(0, j) = inside(j, search.starts[0][j]);
  Result result{trials.get(0), losses_of(objective, trials, 1)[0], 1, false, {}, {}};
  result.history.push_back({1, result.loss});
  const std::int64_t cost = 1 + common + (n - common) / groups + kLanes;
  trials.resize(kLanes, n);
  for (int steps = 1;
       !result.finished && steps <= kMostSteps && cost <= search.budget - result.evaluations;
       ++steps) {
    const auto step = Arrowhead(objective, result.x, common, groups, search.threads).step();
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int j = 0; j < n; ++j) {
        trials(lane, j) = inside(j, result.x[j] * std::exp(kLengths[lane] * step[j]));
      }
    }
    const std::vector<double> losses = losses_of(objective, trials, search.threads);
    const auto best = std::min_element(losses.begin(), losses.end());
    result.finished = !(*best < result.loss - kLeastGain);
    if (*best < result.loss) {
      result.x = trials.get(static_cast<int>(best - losses.begin()));
      result.loss = *best;
    }
    result.history.push_back({result.evaluations += cost, result.loss});
    if (search.on_progress) search.on_progress(static_cast<double>(steps) / kMostSteps);
  }
  return result;
}

}  // namespace episwarm
