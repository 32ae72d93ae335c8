#include "infer/joint_quadratic.hpp"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>

#include "episwarm/parallel.hpp"
#include "infer/bending.hpp"

namespace episwarm {
namespace {

/// Derived: the largest budget there is.
constexpr std::int64_t kAnyEvaluations = std::numeric_limits<std::int64_t>::max();
/// Guard: a finite difference in the cube; the points of a marginal's grid, and the loss above the
/// least at which it ends.
constexpr double kRowStep = 1e-7;
constexpr int kMarginalPoints = 24;
constexpr double kMarginalReach = 8;
/// Guard: a finite difference of curvatures, which are such differences themselves.
constexpr double kSurveyStep = 1e-4;
/// Guard: outweighs rounding, which could leave a sharp fit's matrix indefinite.
constexpr double kLeastDamping = 1e-11;

Box box_of(const SearchSpace& space, const std::vector<int>& slots) {
  SearchSpace own;
  for (int slot : slots) {
    own.lower.push_back(space.lower[slot]), own.upper.push_back(space.upper[slot]);
    own.knees.push_back(space.knees[slot]);
  }
  return own.box();
}

}  // namespace

JointQuadratic::JointQuadratic(const JointProblem& problem, int threads)
    : problem_(problem),
      threads_(thread_count(threads)),
      box_(problem.space().box()),
      owners_(problem.common(), -1),
      bounds_curvature_(Eigen::VectorXd::Constant(problem.dimension(), kBoxPrecision / 2)),
      second_order_(Eigen::MatrixXd::Zero(problem.common(), problem.common())),
      parts_(problem.parts().size()) {
  for (const JointPart& part : problem.parts()) {
    firsts_.push_back(size_of(owners_));
    for (int slot : part.slots) {
      if (slot >= problem.common()) owners_.push_back(size_of(boxes_));
    }
    boxes_.push_back(box_of(problem.space(), part.slots));
    cost_ = std::max(cost_, size_of(part.slots) + 1);
  }
  firsts_.push_back(size_of(owners_));
  for (int slot : problem.log_prior_variables()) bounds_curvature_[slot] = kLeastPrecision / 2;
  for (const Pool& pool : problem.pools()) {
    for (int slot : pool.members) bounds_curvature_[slot] = kLeastPrecision / 2;
  }
}

bool JointQuadratic::take(const Eigen::VectorXd& point) {
  point_ = point;
  for_each_task(size_of(parts_), threads_, [&](int p) {
    const JointPart& part = problem_.parts()[p];
    std::vector<double> own;
    for (int slot : part.slots) own.push_back(point[slot]);
    Scorer scorer(*part.objective, boxes_[p], 1, kAnyEvaluations);
    if (!parts_[p].take(scorer, own, 0, 1)) parts_[p].loss = kInfinity;
  });
  take_rows();
  return std::isfinite(parts_loss());
}

void JointQuadratic::take_rows() {
  const Eigen::ArrayXd steps = (point_.array() < 0.5).cast<double>() * 2 * kRowStep - kRowStep;
  const Eigen::VectorXd probe = point_.array() + steps;
  const std::vector<double> x = box_.from_unit({point_.begin(), point_.end()});
  const std::vector<double> moved = box_.from_unit({probe.begin(), probe.end()});
  const auto add = [&](int slot, int other, int pool, auto residual) {
    const double second = other < 0 ? 1 : x[other], value = residual(x[slot], second);
    rows_.push_back({slot, other, pool, value,
                     (residual(moved[slot], second) - value) / steps[slot],
                     other < 0 ? 0 : (residual(x[slot], moved[other]) - value) / steps[other]});
  };
  rows_.clear(), sds_.clear();
  for (const Pool& pool : problem_.pools()) {
    for (int slot : pool.members) {
      add(slot, pool.mean, size_of(sds_),
          [&](double member, double mean) { return problem_.departure(pool, member, mean); });
    }
    sds_.push_back(x[pool.sd]);
  }
  for (const Prior& prior : problem_.priors()) {
    if (is_sd(prior.slot)) continue;
    add(prior.slot, prior.other, -1, [&](double a, double b) { return prior.residual(a, b); });
  }
}

double JointQuadratic::parts_loss() const {
  double sum = 0;
  for (const Linearisation& part : parts_) sum += part.loss;
  return sum;
}

double JointQuadratic::pools_loss(const std::vector<double>& x, const Sds& sds) const {
  double sum = 0;
  for (const Row& row : rows_) {
    if (row.pool < 0) continue;
    sum += std::pow(
        problem_.departure(problem_.pools()[row.pool], x[row.slot], x[row.other]) / sds[row.pool],
        2);
  }
  for (const Prior& prior : problem_.priors()) {
    sum += std::pow(prior.residual(x[prior.slot], prior.other < 0 ? 1 : x[prior.other]), 2);
  }
  return sum;
}

Eigen::VectorXd JointQuadratic::pools_gradient(const Sds& sds) const {
  Eigen::VectorXd all = Eigen::VectorXd::Zero(point_.size());
  for (const Row& row : rows_) {
    const double pull = row.value / (row.pool < 0 ? 1 : sds[row.pool] * sds[row.pool]);
    all[row.slot] += pull * row.slope;
    if (row.other >= 0) all[row.other] += pull * row.other_slope;
  }
  return all;
}

Eigen::VectorXd JointQuadratic::gradient(const Sds& sds) const {
  Eigen::VectorXd all = pools_gradient(sds);
  for (int p = 0; p < size_of(parts_); ++p) {
    const std::vector<int>& slots = problem_.parts()[p].slots;
    for (int j = 0; j < size_of(slots); ++j) all[slots[j]] += parts_[p].gradient[j];
  }
  return all;
}

ArrowheadFactor JointQuadratic::curvature(const Sds& sds, const Eigen::VectorXd& added,
                                          const Eigen::VectorXd& damping) const {
  const int shared = problem_.common();
  Eigen::MatrixXd common = second_order_;
  std::vector<ArrowheadFactor::Group> groups;
  for (int p = 0; p < size_of(parts_); ++p) {
    const int own = firsts_[p + 1] - firsts_[p];
    groups.push_back({Eigen::MatrixXd::Zero(own, own), Eigen::MatrixXd::Zero(own, shared)});
  }
  // A common variable's row is kept only where its column is common too.
  double unkept = 0;
  const auto entry = [&](int i, int j) -> double& {
    if (i < shared) return j < shared ? common(i, j) : unkept;
    const int first = firsts_[owners_[i]];
    ArrowheadFactor::Group& group = groups[owners_[i]];
    return j < shared ? group.cross(i - first, j) : group.own(i - first, j - first);
  };
  for (int p = 0; p < size_of(parts_); ++p) {
    const std::vector<int>& slots = problem_.parts()[p].slots;
    for (int i = 0; i < size_of(slots); ++i) {
      const double* row = parts_[p].curvature_matrix() + std::ptrdiff_t{i} * parts_[p].stride();
      for (int j = 0; j < size_of(slots); ++j) entry(slots[i], slots[j]) += row[j];
    }
  }
  for (const Row& row : rows_) {
    const double weight = 1 / (row.pool < 0 ? 1 : sds[row.pool] * sds[row.pool]);
    entry(row.slot, row.slot) += weight * row.slope * row.slope;
    if (row.other < 0) continue;
    entry(row.other, row.other) += weight * row.other_slope * row.other_slope;
    entry(row.slot, row.other) += weight * row.slope * row.other_slope;
    entry(row.other, row.slot) += weight * row.slope * row.other_slope;
  }
  for (int j = 0; j < problem_.dimension(); ++j) {
    entry(j, j) = (entry(j, j) + added[j]) * (1 + kLeastDamping + damping[j]);
  }
  return {std::move(common), groups};
}

ArrowheadFactor JointQuadratic::posterior_curvature(const Sds& sds) const {
  return curvature(sds, bounds_curvature_, Eigen::VectorXd::Zero(point_.size()));
}

Eigen::VectorXd JointQuadratic::shift(const Sds& sds, const ArrowheadFactor& curvature) const {
  return curvature.solve(pools_gradient(sds_) - pools_gradient(sds));
}

double JointQuadratic::marginal_loss(const Sds& sds) const {
  const ArrowheadFactor factor = posterior_curvature(sds);
  const Eigen::VectorXd pull = pools_gradient(sds_) - pools_gradient(sds);
  double loss = factor.log_determinant() / 2 - pull.dot(factor.solve(pull).col(0));
  for (const Row& row : rows_) {
    if (row.pool >= 0) loss += std::pow(row.value / sds[row.pool], 2) + std::log(sds[row.pool]);
  }
  for (int k = 0; k < size_of(sds); ++k) {
    for (const Prior& prior : problem_.priors()) {
      if (prior.slot == problem_.pools()[k].sd) loss += std::pow(prior.residual(sds[k], 1), 2);
    }
  }
  return loss;
}

JointQuadratic::Marginal JointQuadratic::marginal(int pool) const {
  const int slot = problem_.pools()[pool].sd;
  double from = problem_.space().lower[slot], to = problem_.space().upper[slot];
  Marginal grid{std::vector<double>(kMarginalPoints), std::vector<double>(kMarginalPoints)};
  // A first grid finds the range that matters, and a second fills it.
  for (int pass = 0; pass < 2; ++pass) {
    for_each_task(kMarginalPoints, threads_, [&](int k) {
      Sds sds = sds_;
      sds[pool] = grid.sds[k] = from * std::pow(to / from, k / (kMarginalPoints - 1.0));
      grid.losses[k] = marginal_loss(sds);
    });
    const double most = *std::min_element(grid.losses.begin(), grid.losses.end()) + kMarginalReach;
    int first = 0, last = kMarginalPoints - 1;
    while (first + 1 < last && grid.losses[first] > most && grid.losses[first + 1] > most) ++first;
    while (first + 1 < last && grid.losses[last] > most && grid.losses[last - 1] > most) --last;
    from = grid.sds[first], to = grid.sds[last];
  }
  return grid;
}

Eigen::VectorXd JointQuadratic::survey() {
  const int common = problem_.common(), n = problem_.dimension();
  second_order_.setZero();
  const ArrowheadFactor here = posterior_curvature(sds_);
  const Eigen::MatrixXd ridges = here.joined(Eigen::MatrixXd::Identity(n, common));
  const Eigen::MatrixXd foreseen = here.reduced();
  const Eigen::VectorXd slopes = gradient(sds_);
  Eigen::MatrixXd lacking = Eigen::MatrixXd::Zero(common, common);
  Eigen::VectorXd tilt = Eigen::VectorXd::Zero(n);
  JointQuadratic nearby(problem_, threads_);
  for (int j = 0; j < common; ++j) {
    const double step = point_[j] < 0.5 ? kSurveyStep : -kSurveyStep;
    if (is_sd(j) || !nearby.take((point_ + step * ridges.col(j)).cwiseMax(0).cwiseMin(1))) continue;
    const double there = nearby.posterior_curvature(sds_).groups_log_determinant();
    tilt[j] = (there - here.groups_log_determinant()) / (2 * step);
    const Eigen::VectorXd change =
        (nearby.gradient(sds_) - slopes) / step + bounds_curvature_.cwiseProduct(ridges.col(j));
    lacking.col(j) = ridges.transpose() * change - foreseen.col(j);
  }
  // Only what adds to the curvature is kept, so that it stays positive.
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> parts((lacking + lacking.transpose()) / 2);
  const Eigen::MatrixXd& axes = parts.eigenvectors();
  second_order_ = axes * parts.eigenvalues().cwiseMax(0).asDiagonal() * axes.transpose();
  return tilt;
}

bool JointQuadratic::is_sd(int slot) const {
  const std::vector<Pool>& pools = problem_.pools();
  return std::any_of(pools.begin(), pools.end(), [&](const Pool& pool) { return pool.sd == slot; });
}

AlignedVector JointQuadratic::score(int part, const Batch& points, Batch* residuals) const {
  const auto& [objective, slots] = problem_.parts()[part];
  Batch own(kLanes, size_of(slots));
  for (int j = 0; j < size_of(slots); ++j) {
    std::copy_n(points.block(0) + slots[j] * kLanes, kLanes, own.block(0) + j * kLanes);
  }
  AlignedVector losses;
  Scorer(*objective, boxes_[part], 1, kAnyEvaluations).score_view(own, 0, losses, residuals);
  return losses;
}

void JointQuadratic::add_unforeseen(int part, Batch& residuals, const double* steps,
                                    double* sum) const {
  const std::vector<int>& slots = problem_.parts()[part].slots;
  Batch own(kLanes, size_of(slots)), pull(kLanes, size_of(slots));
  for (int j = 0; j < size_of(slots); ++j) {
    std::copy_n(steps + slots[j] * kLanes, kLanes, own.block(0) + j * kLanes);
  }
  parts_[part].unforeseen_gradient(residuals.block(0), own.block(0), pull.block(0));
  for (int j = 0; j < size_of(slots); ++j) {
    for (int lane = 0; lane < kLanes; ++lane) sum[slots[j] * kLanes + lane] += pull(lane, j);
  }
}

}  // namespace episwarm
