#include <algorithm>
#include <cmath>

#include "constants.hpp"
#include "episwarm/observe/series_loss.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

double dispersion_of(const SeriesPlan& plan, const Slots& slots, const double* x, int lane) {
  const int slot = plan.dispersion_slot;
  if (slot < 0) return HUGE_VAL;
  return slot < slots.variables ? x[slot * kLanes + lane] : slots.constants[slot - slots.variables];
}

/// Of a residual r, whose square is the half deviance: 2 r r' = (mean - count) / variance.
double residual_slope(double residual, double mean, double count, double dispersion) {
  const double variance = mean + mean * mean / dispersion;
  if (std::abs(mean - count) < 1e-6 * mean || residual == 0) return 1 / std::sqrt(2 * variance);
  return std::abs((mean - count) / (2 * residual * variance));
}

}  // namespace

bool SeriesLoss::has_tangent() const {
  return (loss_ == Loss::kPoisson || loss_ == Loss::kNegbin) &&
         std::all_of(plans_.begin(), plans_.end(), [](const SeriesPlan& plan) {
           return plan.noise == Noise::kNegbin || plan.noise == Noise::kPoisson;
         });
}

void SeriesLoss::score_means(const Slots& slots, int days, const double* x, const double* recorded,
                             double* scratch, double* losses, double* residuals) const {
  Scoring from_zero = scoring(slots, days, 0);
  from_zero.loss = Loss::kL2;
  from_zero.values = zeros_.data();
  kernels().score(from_zero, x, kLanes, recorded, scratch, losses, residuals);
}

SeriesLoss::Tangent SeriesLoss::tangent(const Slots& slots, int days, const double* x,
                                        const double* recorded, double* scratch) const {
  Batch block(1, residual_shape().count);
  double losses[kLanes];
  Tangent line;
  score_means(slots, days, x, recorded, scratch, losses, block.block(0));
  line.means = block.get(0);
  score(slots, days, 0, x, recorded, scratch, losses, block.block(0));
  line.residuals = block.get(0);
  line.loss = losses[0];
  for (const SeriesPlan& plan : plans_) {
    const double k = line.dispersions.emplace_back(dispersion_of(plan, slots, x, 0));
    for (int i = size_of(line.slopes); i < plan.end; ++i) {
      const double mean = line.means[i] * plan.per_unit, count = values_[i] * plan.per_unit;
      line.slopes.push_back(mean < 0 ? 0
                                     : plan.per_unit * residual_slope(line.residuals[i],
                                                                      mean + kLeastMean, count, k));
    }
  }
  return line;
}

void SeriesLoss::score_along(const Tangent& line, const Slots& slots, int days, const double* x,
                             const double* recorded, double* scratch, double* losses,
                             double* residuals) const {
  bool same_noise = residuals != nullptr;
  for (int s = 0; s < size_of(plans_); ++s) {
    for (int lane = 0; lane < kLanes; ++lane) {
      same_noise = same_noise && dispersion_of(plans_[s], slots, x, lane) == line.dispersions[s];
    }
  }
  if (!same_noise) return score(slots, days, 0, x, recorded, scratch, losses, residuals);

  score_means(slots, days, x, recorded, scratch, losses, residuals);
  int first = 0, row = size_of(observations_) + size_of(priors_);
  for (const SeriesPlan& plan : plans_) {
    double growth[kLanes];
    kernels().along_tangent(plan.end - first, line.means.data() + first, line.slopes.data() + first,
                            line.residuals.data() + first, residuals + first * kLanes, growth);
    first = plan.end;
    if (plan.dispersion_slot < 0) continue;
    const double misfit = line.residuals[row + dispersions_];
    for (int lane = 0; lane < kLanes; ++lane) {
      residuals[row * kLanes + lane] = line.residuals[row];
      residuals[(row + dispersions_) * kLanes + lane] =
          misfit + (misfit > 0 ? growth[lane] / misfit : 0);
    }
    ++row;
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    if (std::isfinite(losses[lane])) losses[lane] = line.loss;
  }
}

}  // namespace episwarm
