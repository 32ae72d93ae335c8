// JointProblem::draws. A block of draws shares its pools' standard deviations, which are drawn
// from their marginal posteriors, and with them the curvature.

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "infer/bending.hpp"
#include "infer/joint_quadratic.hpp"

namespace episwarm {
namespace {

/// One from each of `count` equally likely slices of the posterior, in a random order.
std::vector<double> stratified_sds(const JointQuadratic::Marginal& grid, int count, Random random) {
  const double least = *std::min_element(grid.losses.begin(), grid.losses.end());
  std::vector<double> below{0}, sds;
  for (int k = 1; k < size_of(grid.sds); ++k) {
    below.push_back(below.back() + std::exp(least - grid.losses[k - 1]) +
                    std::exp(least - grid.losses[k]));
  }
  for (int i = 0, k = 1; i < count; ++i) {
    const double mass = (i + random.uniform()) / count * below.back();
    while (k + 1 < size_of(below) && below[k] <= mass) ++k;
    const double share = std::min((mass - below[k - 1]) / (below[k] - below[k - 1]), 1.0);
    sds.push_back(grid.sds[k - 1] * std::pow(grid.sds[k] / grid.sds[k - 1], share));
    std::swap(sds.back(), sds[random.below(i + 1)]);
  }
  return sds;
}

/// Returns the parts' losses, summed, after the last leg.
AlignedVector bend_parts(const JointQuadratic& model, int parts, const ArrowheadFactor& curvature,
                         const LaneMatrix& offsets, double most_loss, double* block) {
  std::vector<Batch> residuals(parts);
  const auto score = [&](const Batch& points) {
    AlignedVector sum(kLanes);
    for (int p = 0; p < parts; ++p) {
      const AlignedVector losses = model.score(p, points, &residuals[p]);
      for (int lane = 0; lane < kLanes; ++lane) sum[lane] += losses[lane];
    }
    return sum;
  };
  const auto correct = [&](const LaneMatrix& steps) {
    LaneMatrix pull = LaneMatrix::Zero(steps.rows(), kLanes);
    for (int p = 0; p < parts; ++p)
      model.add_unforeseen(p, residuals[p], steps.data(), pull.data());
    return LaneMatrix(-curvature.solve(pull));
  };
  return bend_draws(model.point(), offsets, most_loss, score, correct, block);
}

}  // namespace

BentDraws JointProblem::draws(const std::vector<double>& x, int count, std::uint64_t seed,
                              bool bend, int threads) const {
  const int n = dimension();
  require(count > 0 && static_cast<double>(count) * n <= 1e8, "Too many or no draws.");
  JointQuadratic model(*this, threads);
  const std::vector<double> mode = model.box().to_unit(x);
  require(model.take(Eigen::Map<const Eigen::VectorXd>(mode.data(), n)),
          "The loss at the mode is not finite.");
  if (!pools_.empty()) model.survey();
  BentDraws draws{Batch(count, n), 0, {}};
  const int blocks = draws.points.blocks();
  std::vector<std::vector<double>> drawn_sds;
  for (int k = 0; k < size_of(pools_); ++k) {
    drawn_sds.push_back(stratified_sds(model.marginal(k), blocks, Random(~seed, k)));
  }

  const double most_loss = PlausibleLoss(model.parts_loss(), n).most;
  std::vector<char> failed(blocks * kLanes);
  for_each_task(blocks, thread_count(threads), [&](int block) {
    JointQuadratic::Sds sds;
    std::vector<double> with_sds = x;
    for (int k = 0; k < size_of(pools_); ++k) {
      sds.push_back(with_sds[pools_[k].sd] = drawn_sds[k][block]);
    }
    const ArrowheadFactor curvature = model.posterior_curvature(sds);
    Eigen::MatrixXd shocks(n, kLanes);
    for (int lane = 0; lane < kLanes; ++lane) {
      Random random(seed, block * kLanes + lane);
      for (int j = 0; j < n; ++j) shocks(j, lane) = random.normal() / std::sqrt(2.0);
    }
    const LaneMatrix offsets = curvature.correlated(shocks).colwise() + model.shift(sds, curvature);

    Eigen::Map<LaneMatrix> points(draws.points.block(block), n, kLanes);
    points = inside_cube(model.point(), offsets);
    if (bend) {
      const AlignedVector losses =
          bend_parts(model, size_of(parts_), curvature, offsets, most_loss, points.data());
      for (int i = 0; i < kLanes; ++i) failed[block * kLanes + i] = !(losses[i] <= most_loss);
    }
    const std::vector<double> unit = model.box().to_unit(space_.clamped(with_sds));
    for (const Pool& pool : pools_) points.row(pool.sd).setConstant(unit[pool.sd]);
  });
  for (int i = 0; i < count; ++i) {
    if (failed[i]) draws.failed.push_back(i);
  }
  return draws;
}

}  // namespace episwarm
