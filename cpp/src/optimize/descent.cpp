#include "optimize/descent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "optimize/linearisation.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Guard: a step costs the cube of the variables.
constexpr int kMostDimensions = 1200;
/// Guard: the dampings that are tried, relative to the last successful one, a lane each.
constexpr double kDampings[kLanes] = {1.0 / 1024, 1.0 / 64, 1.0 / 16, 1.0 / 4, 1, 4, 32, 1024};
/// Guard: a damping so large that the variable stays where it is put.
constexpr double kPinned = 1e30;
/// Guard: the passes that pin variables to bounds, and the budget and tolerance of a rough view.
constexpr int kBoundPasses = 3;
constexpr int kRoughIterations = 15;
constexpr double kRoughTolerance = 1e-2;
/// Guard: absolute errors are rounded off near zero, less and less, so that early steps can be
/// long.
constexpr double kLeastSoftness = 1e-3;
constexpr double kSharpening = 0.8;

}  // namespace

struct Descent::Workspace {
  Linearisation model;
  Batch trials, residuals;
  /// [variable][lane], like a block of a Batch.
  AlignedVector shifts, steps, bends;
  AlignedVector factor, losses;
};

Descent::Descent(std::vector<double> start, int view, double tolerance)
    : point_(std::move(start)), view_(view), tolerance_(tolerance) {}

void Descent::check_size(int dimension) {
  require(dimension <= kMostDimensions, "Levenberg-Marquardt takes at most ", kMostDimensions,
          " variables; got ", dimension, ". Use fewer stages, or the llso or cso optimizer.");
}

void Descent::iterate(Scorer& scorer) {
  // An objective that calls back into user code may itself start a search on this thread.
  thread_local Workspace shared;
  Workspace own;
  Workspace& work = scorer.objective().concurrent() ? shared : own;
  const ResidualShape shape = scorer.objective().residual_shape();

  ++iterations_;
  ++iterations_in_view_;
  if (!work.model.take(scorer, point_, view_, softness_)) {
    ended_ = true;
    return;
  }
  loss_ = work.model.loss;
  if (shape.count == 0) learn_curvature(work);
  solve_steps(work);
  try_steps(scorer, work);
  judge_progress(work.model.loss - loss_, shape.absolute);
}

void Descent::learn_curvature(Workspace& work) {
  const std::size_t n = point_.size();
  const std::vector<double>& gradient = work.model.gradient;
  std::vector<double>& curvature = learnt_curvature_;
  const auto dot = [](const auto& a, const double* b) {
    return std::inner_product(a.begin(), a.end(), b, 0.0);
  };
  if (curvature.empty()) {
    curvature.resize(n * n);
    const double slope = std::sqrt(dot(gradient, gradient.data()));
    for (std::size_t j = 0; j < n; ++j) curvature[j * n + j] = slope > 0 ? slope : 1;
  } else {
    std::vector<double> step(n), change(n), foreseen(n);
    for (std::size_t j = 0; j < n; ++j) {
      step[j] = point_[j] - last_point_[j];
      change[j] = gradient[j] - last_gradient_[j];
    }
    for (std::size_t j = 0; j < n; ++j) foreseen[j] = dot(step, &curvature[j * n]);
    const double expected = dot(step, foreseen.data()), found = dot(step, change.data());
    // Powell's damping keeps the matrix positive definite.
    const double trust = found < 0.2 * expected ? 0.8 * expected / (expected - found) : 1;
    for (std::size_t j = 0; j < n; ++j) change[j] = trust * change[j] + (1 - trust) * foreseen[j];
    const double used = dot(step, change.data());
    for (std::size_t i = 0; expected > 0 && used > 0 && i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) {
        curvature[i * n + j] += change[i] * change[j] / used - foreseen[i] * foreseen[j] / expected;
      }
    }
  }
  last_point_ = point_;
  last_gradient_ = gradient;
  for (std::size_t i = 0; i < n; ++i) {
    std::copy_n(&curvature[i * n], n, &work.model.curvature(static_cast<int>(i), 0));
  }
}

void Descent::solve_steps(Workspace& work) const {
  const int n = size_of(point_);
  Linearisation& model = work.model;
  for (AlignedVector* lanes : {&work.shifts, &work.steps, &work.bends}) lanes->resize(n * kLanes);
  work.factor.resize(std::size_t{kLanes} * n * (n + 1) / 2);
  double typical = 0;
  for (int j = 0; j < n; ++j) typical += model.curvature(j, j) / n;
  if (!(typical > 0)) typical = 1;

  // A pinned variable is held, by its huge damping, at the step in `targets`.
  AlignedVector& targets = work.bends;
  const double pinned = kPinned * typical;
  for (int j = 0; j < n; ++j) {
    const double slope = model.gradient[j];
    const bool pressed = (point_[j] <= 0 && slope > 0) || (point_[j] >= 1 && slope < 0);
    for (int lane = 0; lane < kLanes; ++lane) {
      work.shifts[j * kLanes + lane] = pressed ? pinned : typical * damping_ * kDampings[lane];
      targets[j * kLanes + lane] = 0;
    }
  }
  for (int pass = 1;; ++pass) {
    for (int k = 0; k < n * kLanes; ++k)
      work.steps[k] = targets[k] * pinned - model.gradient[k / kLanes];
    kernels().factorise(n, model.curvature_matrix(), model.stride(), work.shifts.data(),
                        work.factor.data());
    kernels().solve(n, work.factor.data(), work.steps.data());
    bool crossed = false;
    for (int k = 0; pass < kBoundPasses && k < n * kLanes; ++k) {
      const double from = point_[k / kLanes], to = from + work.steps[k];
      if (work.shifts[k] == pinned || !(to < 0 || to > 1)) continue;
      work.shifts[k] = pinned;
      targets[k] = std::clamp(to, 0.0, 1.0) - from;
      crossed = true;
    }
    if (!crossed) return;
  }
}

void Descent::try_steps(Scorer& scorer, Workspace& work) {
  const int n = size_of(point_);
  const std::vector<double> origin = point_;
  int winner = -1;
  const auto attempt = [&] {
    double* trials = work.trials.block(0);
    for (int k = 0; k < n * kLanes; ++k) {
      const double from = origin[k / kLanes], to = from + work.steps[k];
      // Rounding must not leave a pinned variable just short of its bound.
      trials[k] = std::isnan(to) ? from : to < 1e-14 ? 0 : to > 1 - 1e-14 ? 1 : to;
      work.steps[k] = trials[k] - from;
    }
    scorer.score_view(work.trials, view_, work.losses, &work.residuals);
    const auto best = std::min_element(work.losses.begin(), work.losses.end());
    if (!(*best < loss_)) return;
    loss_ = *best;
    winner = static_cast<int>(best - work.losses.begin());
    point_ = work.trials.get(winner);
  };

  work.trials.resize(kLanes, n);
  attempt();
  if (scorer.objective().residual_shape().count > 0) {
    work.model.unforeseen_gradient(work.residuals.block(0), work.steps.data(), work.bends.data());
    kernels().solve(n, work.factor.data(), work.bends.data());
    for (int k = 0; k < n * kLanes; ++k) work.steps[k] -= work.bends[k];
    attempt();
  }
  damping_ = std::clamp(damping_ * kDampings[winner < 0 ? kLanes - 1 : winner], 1e-14, 1e6);
}

void Descent::judge_progress(double gain, bool absolute) {
  // A fading memory of the gains, so that one poor iteration does not end the descent.
  recent_gain_ = iterations_in_view_ == 1 ? std::max(gain, 30 * tolerance_ * std::abs(loss_))
                                          : gain + 0.4 * recent_gain_;
  const double tolerance = view_ > 0 ? kRoughTolerance : tolerance_;
  const bool stalled =
      recent_gain_ <= tolerance * std::abs(loss_) || (gain == 0 && damping_ >= 1e6);
  if (view_ > 0) {
    if (stalled || iterations_in_view_ >= kRoughIterations) {
      --view_;
      loss_ = kInfinity;
      restart_schedule();
    }
    return;
  }
  const bool sharp = !absolute || softness_ <= kLeastSoftness;
  softness_ = std::max(kLeastSoftness, softness_ * (stalled ? 0.1 : kSharpening));
  ended_ = stalled && sharp;
}

void Descent::abandon_above(double level, double foresight) {
  const bool under_way = view_ == 0 && iterations_in_view_ > 2;
  if (under_way && loss_ - foresight * recent_gain_ > level) ended_ = true;
}

void Descent::restart_schedule() {
  iterations_in_view_ = 0;
  damping_ = std::clamp(damping_, 1e-8, 1e-2);
}

void Descent::resume(double tolerance) {
  tolerance_ = tolerance;
  ended_ = loss() == kInfinity && ended_;
  restart_schedule();
}

}  // namespace episwarm
