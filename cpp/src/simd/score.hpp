#pragma once

#include "simd/delay.hpp"
#include "simd/deviance.hpp"

namespace episwarm::EPISWARM_ISA {

/// In counts. Keeps the likelihood finite where the model expects nothing at all.
constexpr double kLeastMean = 1e-9;

/// Adds up one vector of candidates' losses, and writes their residuals if wanted. Loss::kNegbin
/// stands for any likelihood.
template <Loss Kind, bool WithResiduals>
class Tally {
 public:
  EPISWARM_INLINE Tally(const Scoring& scoring, const double* x, double* residuals)
      : scoring_(scoring), x_(x), residuals_(residuals) {}

  EPISWARM_INLINE Vec total(const double* recorded, double* scratch) {
    Vec loss = splat(scoring_.constant);
    const int observed = scoring_.plans[scoring_.series - 1].end;
    int first = 0, dispersion_row = observed + scoring_.prior_count;
    for (int s = 0; s < scoring_.series; ++s) {
      const SeriesPlan& plan = scoring_.plans[s];
      const double* output = recorded + std::ptrdiff_t{plan.row} * (scoring_.days + 1) * kLanes;
      if (plan.delay_size > 0) {
        const Delay delay{scoring_.delays + plan.delay_start, plan.delay_size, plan.incidence};
        delay_lanes(delay, scoring_.days, output, scratch);
        output = scratch;
      }
      const Sums sums = series(plan, output, first);
      if (plan.dispersion_slot >= 0) {
        write(dispersion_row, sqrt(at_least(sums.widening, 0)));
        write(dispersion_row++ + scoring_.dispersions,
              Kind == Loss::kNegbin ? sqrt(at_least(sums.misfit, 0)) : Vec{});
      }
      loss += sums.misfit + sums.widening;
      first = plan.end;
    }
    for (int p = 0; p < scoring_.prior_count; ++p) {
      const Prior& prior = scoring_.priors[p];
      const Vec other = prior.other < 0 ? splat(1) : slot(prior.other);
      const Vec r = (log(slot(prior.slot) / other) - prior.centre) * (kRootHalf / prior.spread);
      write(observed + p, r);
      loss += r * r;
    }
    return loss;
  }

 private:
  /// What a series loses by missing its reports, and by the width of its noise.
  struct Sums {
    Vec misfit, widening;
  };

  EPISWARM_INLINE Vec slot(int index) const { return read_slot(scoring_.slots, x_, index); }

  EPISWARM_INLINE void write(int row, Vec residual) {
    if constexpr (WithResiduals) store(residuals_, row, residual);
  }

  static EPISWARM_INLINE Vec expected(const double* output, const Observation& seen) {
    const Vec value = load(output, seen.day);
    return seen.since < 0 ? value : (value - load(output, seen.since)) * seen.weight;
  }

  EPISWARM_INLINE Sums series(const SeriesPlan& plan, const double* output, int first) {
    if constexpr (Kind != Loss::kNegbin) {
      return {distance(plan, output, first), Vec{}};
    } else if (plan.noise == Noise::kNegbin) {
      return discrete<Noise::kNegbin>(plan, output, first);
    } else if (plan.noise == Noise::kPoisson) {
      return discrete<Noise::kPoisson>(plan, output, first);
    } else if (plan.noise == Noise::kBinomial) {
      return discrete<Noise::kBinomial>(plan, output, first);
    } else {
      return continuous(plan, output, first);
    }
  }

  EPISWARM_INLINE Vec distance(const SeriesPlan& plan, const double* output, int first) {
    const double scale = scoring_.scale, per_unit = plan.per_unit;
    const Observation* observations = scoring_.observations;
    // Two sums take turns, so that one addition need not wait for the last.
    Vec misfit{}, earlier{};
    for (int i = first, end = plan.end; i < end; ++i) {
      const Vec mean = expected(output, observations[i]);
      Vec error = mean - observations[i].value;
      if constexpr (Kind == Loss::kLog || Kind == Loss::kSqrt) {
        const Vec raised = at_least(mean * per_unit, 0) + 1;
        const Vec target = at_least(splat(observations[i].value * per_unit), 0) + 1;
        error = Kind == Loss::kLog ? log_ratio(raised, target) : sqrt(raised) - sqrt(target);
      }
      write(i, error * scale);
      const Vec sum = earlier + (Kind == Loss::kL1 ? abs(error) : error * error);
      earlier = misfit, misfit = sum;
    }
    return (misfit + earlier) * (Kind == Loss::kL1 ? scale : scale * scale);
  }

  template <Noise Family>
  EPISWARM_INLINE Sums discrete(const SeriesPlan& plan, const double* output, int first) {
    const Vec k = Family == Noise::kNegbin ? slot(plan.dispersion_slot) : Vec{};
    const Vec k_rest = Family == Noise::kNegbin ? stirling_rest(k) : Vec{};
    const double per_unit = Family == Noise::kBinomial ? 1 : plan.per_unit;
    const Observation* observations = scoring_.observations;
    Sums sums{};
    for (int i = first, end = plan.end; i < end; ++i) {
      const double y = observations[i].value * per_unit;
      const Vec exact = expected(output, observations[i]) * per_unit;
      const Vec mean = at_least(exact, 0) + (Family == Noise::kBinomial ? 1e-15 : kLeastMean);
      const Vec deviance = Family == Noise::kNegbin ? negbin_deviance(mean, y, k)
                           : Family == Noise::kPoisson
                               ? poisson_deviance(mean, y)
                               : binomial_deviance(mean, y, scoring_.trials[i]);
      write(i, flip_sign(sqrt(at_least(deviance, 0)), bits_of(exact - y)));
      sums.misfit += deviance;
      if (Family == Noise::kNegbin && y > 0) sums.widening += negbin_widening(y, k) + k_rest;
    }
    return sums;
  }

  EPISWARM_INLINE Sums continuous(const SeriesPlan& plan, const double* output, int first) {
    const Vec k = slot(plan.dispersion_slot), sharpness = sqrt(k) * kRootHalf;
    const double least = plan.offset + kLeastMean / plan.per_unit;
    Vec misfit{};
    for (int i = first; i < plan.end; ++i) {
      const Observation& seen = scoring_.observations[i];
      const Vec mean = expected(output, seen);
      const Vec error = plan.noise == Noise::kNormal
                            ? (mean - seen.value) / plan.scale
                            : log_ratio(at_least(mean, 0) + least, splat(seen.value + plan.offset));
      write(i, error * sharpness);
      misfit += error * error;
    }
    return {misfit * k / 2, 0.5 * (plan.end - first) * log(kSharpestDispersion / k)};
  }

  const Scoring& scoring_;
  const double* x_;
  double* residuals_;
};

template <Loss Kind>
void score_as(const Scoring& scoring, const double* x, const double* recorded, double* scratch,
              double* losses, double* residuals) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const double *own = x ? x + lane : x, *outputs = recorded + lane;
    store(losses + lane, 0,
          residuals ? Tally<Kind, true>(scoring, own, residuals + lane).total(outputs, scratch)
                    : Tally<Kind, false>(scoring, own, nullptr).total(outputs, scratch));
  }
}

inline void score(const Scoring& scoring, const double* x, const double* recorded, double* scratch,
                  double* losses, double* residuals) {
  constexpr decltype(&score) kByLoss[] = {score_as<Loss::kL1>,     score_as<Loss::kL2>,
                                          score_as<Loss::kLog>,    score_as<Loss::kSqrt>,
                                          score_as<Loss::kNegbin>, score_as<Loss::kNegbin>};
  kByLoss[static_cast<int>(scoring.loss)](scoring, x, recorded, scratch, losses, residuals);
}

}  // namespace episwarm::EPISWARM_ISA
