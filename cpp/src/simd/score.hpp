#pragma once

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// Keeps the likelihood finite where the model expects nothing at all.
constexpr double kLeastMean = 1e-9;

/// Adds up one vector of candidates' losses, and writes their residuals if wanted.
template <Loss Kind, bool WithResiduals>
class Tally {
 public:
  EPISWARM_INLINE Tally(const Scoring& scoring, const double* x, double* residuals)
      : scoring_(scoring), x_(x), residuals_(residuals) {}

  EPISWARM_INLINE Vec total(const double* recorded) {
    Vec loss = splat(scoring_.constant);
    int row = 0;
    const int observed = scoring_.series_ends[scoring_.series - 1];
    for (int s = 0; s < scoring_.series; ++s) {
      const std::ptrdiff_t start = std::ptrdiff_t{scoring_.series_rows[s]} * (scoring_.days + 1);
      loss += series(s, recorded + start * kLanes, row, observed + scoring_.prior_count + s);
      row = scoring_.series_ends[s];
    }
    for (int p = 0; p < scoring_.prior_count; ++p) {
      const Prior& prior = scoring_.priors[p];
      const Vec other = prior.other < 0 ? splat(1) : slot(prior.other);
      const Vec r =
          (log(slot(prior.slot) / other) - prior.centre) * (0.7071067811865476 / prior.spread);
      write(observed + p, r);
      loss += r * r;
    }
    return loss;
  }

 private:
  static constexpr bool kLikelihood = Kind == Loss::kPoisson || Kind == Loss::kNegbin;

  EPISWARM_INLINE Vec slot(int index) const { return read_slot(scoring_.slots, x_, index); }

  EPISWARM_INLINE void write(int row, Vec residual) {
    if constexpr (WithResiduals) store(residuals_, row, residual);
  }

  EPISWARM_INLINE Vec series(int s, const double* output, int first, int dispersion_row) {
    const Vec k = Kind == Loss::kNegbin ? slot(scoring_.dispersion_slots[s]) : Vec{};
    const Vec k_rest = Kind == Loss::kNegbin ? stirling_rest(k) : Vec{};
    const double scale = scoring_.scale;
    const Observation* observations = scoring_.observations;
    // Two sums take turns, so that one addition need not wait for the last.
    Vec misfit{}, earlier{}, spread{};
    for (int i = first, end = scoring_.series_ends[s]; i < end; ++i) {
      const Observation& seen = observations[i];
      Vec mean = load(output, seen.day);
      if (seen.since >= 0) mean = (mean - load(output, seen.since)) * seen.weight;
      if constexpr (kLikelihood) {
        const Vec deviance = half_deviance(at_least(mean, 0) + kLeastMean, seen.value, k);
        write(i, flip_sign(sqrt(at_least(deviance, 0)), bits_of(mean - seen.value)));
        misfit += deviance;
        if (Kind == Loss::kNegbin && seen.value > 0) spread += widening(seen.value, k) + k_rest;
      } else {
        const Vec error = distance(mean, seen.value);
        write(i, error * scale);
        const Vec sum = earlier + (Kind == Loss::kL1 ? abs(error) : error * error);
        earlier = misfit, misfit = sum;
      }
    }
    misfit += earlier;
    if (scoring_.dispersion_rows) {
      write(dispersion_row, sqrt(at_least(spread, 0)));
      write(dispersion_row + scoring_.series, kLikelihood ? sqrt(at_least(misfit, 0)) : Vec{});
    }
    return kLikelihood ? misfit + spread : misfit * (Kind == Loss::kL1 ? scale : scale * scale);
  }

  static EPISWARM_INLINE Vec distance(Vec mean, double y) {
    if constexpr (Kind == Loss::kL1 || Kind == Loss::kL2) return mean - y;
    const Vec raised = at_least(mean, 0) + 1, target = at_least(splat(y), 0) + 1;
    return Kind == Loss::kLog ? log_ratio(raised, target) : sqrt(raised) - sqrt(target);
  }

  /// The log likelihood that is lost by the mean not being `y`.
  static EPISWARM_INLINE Vec half_deviance(Vec mean, double y, Vec k) {
    const Vec own = y > 0 ? y * log_ratio(splat(y), mean) : Vec{};
    return Kind == Loss::kPoisson ? own + (mean - y) : own - (y + k) * log_ratio(y + k, mean + k);
  }

  /// With stirling_rest(k), the log likelihood lost against Poisson's at a mean of `y`.
  static EPISWARM_INLINE Vec widening(double y, Vec k) {
    return 0.5 * log_ratio(y + k, k) - (y < 8 ? stirling_rest(y + k) : stirling_rest_large(y + k));
  }

  const Scoring& scoring_;
  const double* x_;
  double* residuals_;
};

template <Loss Kind>
void score_as(const Scoring& scoring, const double* x, const double* recorded, double* losses,
              double* residuals) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    store(losses + lane, 0,
          residuals ? Tally<Kind, true>(scoring, x + lane, residuals + lane).total(recorded + lane)
                    : Tally<Kind, false>(scoring, x + lane, nullptr).total(recorded + lane));
  }
}

inline void score(const Scoring& scoring, const double* x, const double* recorded, double* losses,
                  double* residuals) {
  constexpr decltype(&score) kByLoss[] = {score_as<Loss::kL1>,      score_as<Loss::kL2>,
                                          score_as<Loss::kLog>,     score_as<Loss::kSqrt>,
                                          score_as<Loss::kPoisson>, score_as<Loss::kNegbin>};
  kByLoss[static_cast<int>(scoring.loss)](scoring, x, recorded, losses, residuals);
}

}  // namespace episwarm::EPISWARM_ISA
