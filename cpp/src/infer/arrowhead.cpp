#include "episwarm/infer/arrowhead.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "infer/arrowhead_factor.hpp"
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

VectorXd shortened(const VectorXd& step) {
  return step / std::max(step.cwiseAbs().maxCoeff() / kLongestStep, 1.0);
}

}  // namespace

struct Arrowhead::Blocks {
  ArrowheadFactor curvature;
  VectorXd gradient;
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

  std::vector<MatrixXd> normals(groups);
  const int run = (rows - common) / groups;
  for_each_task(groups, threads_, [&](int g) { normals[g] = products(common + g * run, run); });
  MatrixXd shared = products(0, common).topRows(common);
  std::vector<ArrowheadFactor::Group> parts;
  VectorXd gradient(dimension());
  for (int g = 0; g < groups; ++g) {
    const MatrixXd own = normals[g].middleRows(common, own_);
    parts.push_back({own.middleCols(common, own_), own.leftCols(common)});
    gradient.segment(common + g * own_, own_) = own.col(colours);
    shared += normals[g].topRows(common);
  }
  gradient.head(common) = shared.col(colours);
  blocks_ = std::make_shared<Blocks>(Blocks{{shared.leftCols(common), parts}, gradient});
}

std::vector<double> Arrowhead::step() const {
  VectorXd all = blocks_->curvature.solve_apart(-blocks_->gradient);
  all.head(common_) = shortened(all.head(common_));
  all = blocks_->curvature.joined(all);
  for (int first = common_; first < dimension(); first += own_) {
    all.segment(first, own_) = shortened(all.segment(first, own_));
  }
  return {all.begin(), all.end()};
}

std::vector<double> Arrowhead::spreads() const {
  const VectorXd all = (blocks_->curvature.inverse_diagonal() / 2).cwiseSqrt();
  return {all.begin(), all.end()};
}

void Arrowhead::draw(int count, std::uint64_t seed, double* rows) const {
  for_each_share(count, 1, threads_, [&](int i, int) {
    Random random(seed, i);
    VectorXd shocks(dimension());
    for (double& shock : shocks) shock = random.normal() / std::sqrt(2.0);
    Eigen::Map<VectorXd>(rows + std::ptrdiff_t{i} * dimension(), dimension()) =
        blocks_->curvature.correlated(shocks);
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
