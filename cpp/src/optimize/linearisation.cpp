#include "optimize/linearisation.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/parallel.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Guard: a finite difference in the unit cube, and 800 MB of memory.
constexpr double kProbeStep = 1e-8;
constexpr double kMostJacobianEntries = 1e8;
/// Derived: a factor of 1 for each lane.
constexpr double kOnes[kLanes] = {1, 1, 1, 1, 1, 1, 1, 1};

}  // namespace

bool Linearisation::take(Scorer& scorer, const std::vector<double>& point, int view,
                         double softness) {
  const ResidualShape shape = scorer.objective().residual_shape();
  n_ = size_of(point);
  require((n_ + 1.0) * shape.count <= kMostJacobianEntries, n_, " variables by ", shape.count,
          " residuals exceed the limit of ", kMostJacobianEntries, " derivatives.");
  // Probe j moves coordinate j; the last probe is the point itself.
  probes_.resize(n_ + 1, n_);
  stride_ = probes_.blocks() * kLanes;
  for (int block = 0; block < probes_.blocks(); ++block) {
    for (int j = 0; j < n_; ++j) std::fill_n(probes_.block(block) + j * kLanes, kLanes, point[j]);
  }
  for (int j = 0; j < n_; ++j)
    probes_(j, j) += point[j] + kProbeStep > 1 ? -kProbeStep : kProbeStep;
  scorer.score_probes(probes_, view, losses_, jacobian_);
  loss = losses_[n_];
  if (loss == kInfinity) return false;

  inverse_steps_.assign(stride_, 0);
  gradient.assign(n_, 0);
  for (int j = 0; j < n_; ++j) {
    if (losses_[j] == kInfinity) continue;
    inverse_steps_[j] = 1 / (probes_(j, j) - point[j]);
    gradient[j] = 0.5 * (losses_[j] - loss) * inverse_steps_[j];
  }
  curvature_.resize(std::size_t{1} * stride_ * stride_);
  if (shape.count == 0) return true;

  base_ = jacobian_.get(n_);
  choose_weights(shape, view, softness);
  form_products(scorer.threads(), shape.curvature_only);
  return true;
}

void Linearisation::choose_weights(const ResidualShape& shape, int view, double softness) {
  weights_.assign(shape.count, 1);
  if (!shape.absolute || view > 0) return;
  const double least = std::max(softness * loss / shape.count, 1e-300);
  for (int i = 0; i < shape.count; ++i) {
    weights_[i] = 1 / std::sqrt(2 * std::max(std::abs(base_[i]), least));
  }
}

void Linearisation::form_products(int threads, int curvature_only) {
  const Kernels& kernel = kernels();
  const int rows = size_of(base_), blocks = jacobian_.blocks();
  live_.resize(std::size_t{1} * blocks * runs_in(rows));
  for_each_share(blocks, 1, threads, [&](int block, int) {
    kernel.difference(rows, base_.data(), weights_.data(), &inverse_steps_[block * kLanes],
                      jacobian_.block(block), &live_[block * runs_in(rows)]);
  });
  std::fill(live_.end() - runs_in(rows), live_.end(), 1);
  // With the residuals as its last column, the same product gives the gradient.
  for (int i = 0; i < rows - curvature_only; ++i) jacobian_(n_, i) = base_[i] * weights_[i];
  for_each_task(blocks, threads, [&](int a) {
    for (int b = a; b < blocks; ++b) {
      double tile[kLanes * kLanes];
      cross(a, rows, jacobian_.block(b), &live_[b * runs_in(rows)], tile);
      for (int i = 0; i < kLanes; ++i) {
        for (int j = 0; j < kLanes; ++j) {
          curvature(a * kLanes + i, b * kLanes + j) = tile[i * kLanes + j];
          curvature(b * kLanes + j, a * kLanes + i) = tile[i * kLanes + j];
        }
      }
    }
  });
  for (int j = 0; j < n_; ++j) gradient[j] = curvature(n_, j);
}

void Linearisation::cross(int block, int rows, const double* other, const char* live,
                          double* tile) const {
  const char* own = &live_[block * runs_in(size_of(base_))];
  kernels().cross(rows, jacobian_.block(block), own, other, live, tile);
}

std::vector<double> Linearisation::foreseen(const double* step) const {
  std::vector<double> residuals(base_.size());
  for (int i = 0; i < size_of(base_); ++i) {
    residuals[i] = base_[i] * weights_[i];
    for (int j = 0; j < n_; ++j) residuals[i] += jacobian_(j, i) * step[j];
  }
  return residuals;
}

void Linearisation::unforeseen_gradient(double* residuals, const double* steps, double* out) const {
  const Kernels& kernel = kernels();
  const int rows = size_of(base_);
  std::vector<char> live(runs_in(rows));
  kernel.difference(rows, base_.data(), weights_.data(), kOnes, residuals, live.data());
  kernel.multiply(n_, curvature_.data(), stride_, steps, out);
  for (int block = 0; block < blocks_for(n_); ++block) {
    double tile[kLanes * kLanes];
    cross(block, rows, residuals, live.data(), tile);
    double* target = out + block * kLanes * kLanes;
    for (int k = 0; k < std::min(kLanes, n_ - block * kLanes) * kLanes; ++k) {
      target[k] = tile[k] - target[k];
    }
  }
}

}  // namespace episwarm
