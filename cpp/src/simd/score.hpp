#pragma once

#include "simd/delay.hpp"
#include "simd/deviance.hpp"

namespace episwarm::EPISWARM_ISA {

/// Adds up one block of candidates' losses, and writes their residuals if wanted. Loss::kNegbin
/// stands for any likelihood.
template <Loss Kind, bool WithResiduals>
class Tally {
 public:
  EPISWARM_INLINE Tally(const Scoring& scoring, const Real* x, int lanes, Real* residuals)
      : scoring_(scoring), x_(x), lanes_(lanes), residuals_(residuals) {}

  EPISWARM_INLINE void total(const Real* recorded, Real* scratch, Real* losses) {
    for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
      store(losses + lane, 0, splat(scoring_.constant));
    }
    const int observed = scoring_.plans[scoring_.series - 1].end;
    int first = 0, dispersion_row = observed + scoring_.prior_count;
    for (int s = 0; s < scoring_.series; ++s) {
      const SeriesPlan& plan = scoring_.plans[s];
      const Real* output = delayed(plan, recorded, plan.row, scratch);
      if (plan.denominator_row >= 0) output = ratios(plan, first, output, recorded, scratch);
      // An absolute or squared error costs less than decoding its observation, so vectors share
      // that.
      constexpr int kAtOnce = Kind == Loss::kL1 || Kind == Loss::kL2 ? kBlockVectors : 1;
      for (lane_ = 0; lane_ < lanes_; lane_ += kAtOnce * kWidth) {
        Sums sums{};
        if constexpr (Kind == Loss::kNegbin) {
          sums = likelihood(plan, output + lane_, first);
          add(losses + lane_, sums.misfit + sums.widening);
        } else if (plan.daily_levels && (Kind == Loss::kL1 || Kind == Loss::kL2)) {
          distance<kAtOnce, true>(plan, output + lane_, first, losses + lane_);
        } else {
          distance<kAtOnce, false>(plan, output + lane_, first, losses + lane_);
        }
        for (int v = 0; plan.dispersion_slot >= 0 && v < kAtOnce; ++v) {
          write(dispersion_row, sqrt(at_least(sums.widening, 0)), v);
          write(dispersion_row + scoring_.dispersions, sqrt(at_least(sums.misfit, 0)), v);
        }
      }
      dispersion_row += plan.dispersion_slot >= 0;
      first = plan.end;
    }
    for (lane_ = 0; lane_ < lanes_; lane_ += kWidth) add_priors(observed, losses + lane_);
  }

 private:
  /// What a series loses by missing its reports, and by the width of its noise.
  struct Sums {
    Vec misfit, widening;
  };

  EPISWARM_INLINE std::ptrdiff_t row_size() const {
    return std::ptrdiff_t{scoring_.days + 1} * kBlockLanes;
  }

  EPISWARM_INLINE const Real* delayed(const SeriesPlan& plan, const Real* recorded, int row,
                                      Real* scratch) const {
    const Real* output = recorded + row * row_size();
    if (plan.delay_size == 0) return output;
    delay({scoring_.delays + plan.delay_start, plan.delay_size, plan.incidence}, scoring_.days,
          output, scratch);
    return scratch;
  }

  /// A level for the day of each report: what `above` gains over its period, over the
  /// denominator's.
  const Real* ratios(const SeriesPlan& plan, int first, const Real* above, const Real* recorded,
                     Real* scratch) const {
    const Real* below = delayed(plan, recorded, plan.denominator_row, scratch + row_size());
    Real* levels = scratch + 2 * row_size();
    for (int i = first; i < plan.end; ++i) {
      const Observation period{0, scoring_.observations[i].day, scoring_.period_starts[i]};
      for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
        const Vec part = expected(above + lane, period), whole = expected(below + lane, period);
        store(levels + lane, period.day, whole == 0 ? whole : part / whole);
      }
    }
    return levels;
  }

  EPISWARM_INLINE Vec slot(int index) const {
    return read_slot(scoring_.slots, x_ ? x_ + lane_ : x_, index);
  }

  static EPISWARM_INLINE void add(Real* sum, Vec part) { add_to(sum, 0, part); }

  EPISWARM_INLINE void write(int row, Vec residual, int vector = 0) {
    if constexpr (WithResiduals) store(residuals_ + lane_ + vector * kWidth, row, residual);
  }

  EPISWARM_INLINE void add_priors(int first_row, Real* losses) {
    for (int p = 0; p < scoring_.prior_count; ++p) {
      const Prior& prior = scoring_.priors[p];
      const Vec other = prior.other < 0 ? splat(1) : slot(prior.other);
      Vec r = slot(prior.slot);
      if (prior.density.family == Density::kNone) {
        r = (log(r / other) - splat(prior.centre)) * splat(kRootHalf / prior.spread);
      } else {
        for (int lane = 0; lane < kWidth; ++lane) r[lane] = prior.residual(r[lane], 1);
      }
      write(first_row + p, r);
      add(losses, r * r);
    }
  }

  EPISWARM_INLINE Sums likelihood(const SeriesPlan& plan, const Real* output, int first) {
    if (plan.noise == Noise::kNegbin) return discrete<Noise::kNegbin>(plan, output, first);
    if (plan.noise == Noise::kPoisson) return discrete<Noise::kPoisson>(plan, output, first);
    if (plan.noise == Noise::kBinomial) return discrete<Noise::kBinomial>(plan, output, first);
    return continuous(plan, output, first);
  }

  template <int Vectors, bool DailyLevels>
  EPISWARM_INLINE void distance(const SeriesPlan& plan, const Real* output, int first,
                                Real* losses) {
    const Real scale = scoring_.scale, per_unit = plan.per_unit;
    const Observation* observations = scoring_.observations;
    const std::ptrdiff_t lead = DailyLevels ? observations[first].day - first : 0;
    // Copied, or each store of a residual would have them read again.
    const double* const values = scoring_.values;
    const float* const single_values = scoring_.single_values;
    Real* const residuals = WithResiduals ? residuals_ + lane_ : nullptr;
    const auto miss = [&](std::ptrdiff_t i, Vec* sums) __attribute__((always_inline)) {
      const Vec value = kSingle ? splat(single_values[i]) : splat(values[i]);
      const Observation seen = observations[i];
      EPISWARM_UNROLL
      for (int v = 0; v < Vectors; ++v) {
        const Real* own = output + v * kWidth;
        const Vec mean = DailyLevels ? load(own, i + lead) : expected(own, seen);
        Vec error = mean - value;
        if constexpr (Kind == Loss::kLog || Kind == Loss::kSqrt) {
          const Vec raised = at_least(mean * per_unit, 0) + 1;
          const Vec target = at_least(value * per_unit, 0) + 1;
          error = Kind == Loss::kLog ? log_ratio(raised, target) : sqrt(raised) - sqrt(target);
        }
        if constexpr (WithResiduals) store(residuals + v * kWidth, i, error * scale);
        sums[v] += Kind == Loss::kL1 ? abs(error) : error * error;
      }
    };
    // Two sums take turns, so that one addition need not wait for the last.
    Vec misfit[Vectors] = {}, earlier[Vectors] = {};
    std::ptrdiff_t i = first;
    for (const int end = plan.end; i + 1 < end; i += 2) miss(i, earlier), miss(i + 1, misfit);
    if (i < plan.end) miss(i, earlier);
    EPISWARM_UNROLL
    for (int v = 0; v < Vectors; ++v) {
      add(losses + v * kWidth,
          (misfit[v] + earlier[v]) * (Kind == Loss::kL1 ? scale : scale * scale));
    }
  }

  template <Noise Family>
  EPISWARM_INLINE Sums discrete(const SeriesPlan& plan, const Real* output, int first) {
    const Vec k = Family == Noise::kNegbin ? slot(plan.dispersion_slot) : Vec{};
    const Vec k_rest = Family == Noise::kNegbin ? Formulas::stirling_rest(k) : Vec{};
    const double per_unit = Family == Noise::kBinomial ? 1 : plan.per_unit;
    const Observation* observations = scoring_.observations;
    Sums sums{};
    for (int i = first, end = plan.end; i < end; ++i) {
      const Real y = observations[i].value * per_unit;
      const Vec exact = expected(output, observations[i]) * splat(per_unit);
      const Vec mean = Formulas::floored<Family>(exact);
      const Vec deviance = Family == Noise::kNegbin ? Formulas::negbin_deviance(mean, y, k)
                           : Family == Noise::kPoisson
                               ? Formulas::poisson_deviance(mean, y)
                               : Formulas::binomial_deviance(mean, y, scoring_.trials[i]);
      write(i, flip_sign(sqrt(at_least(deviance, 0)), bits_of(exact - y)));
      sums.misfit += deviance;
      if (Family == Noise::kNegbin && y > 0)
        sums.widening += Formulas::negbin_widening(y, k) + k_rest;
    }
    return sums;
  }

  EPISWARM_INLINE Sums continuous(const SeriesPlan& plan, const Real* output, int first) {
    const Vec k = slot(plan.dispersion_slot), sharpness = sqrt(k) * kRootHalf;
    const Real least = plan.offset + kLeastMean / plan.per_unit;
    Vec misfit{};
    for (int i = first; i < plan.end; ++i) {
      const Observation& seen = scoring_.observations[i];
      const Vec mean = expected(output, seen);
      const Vec error = plan.noise == Noise::kNormal
                            ? Formulas::normal_error(mean, seen.value, plan.scale)
                            : Formulas::log_normal_error(mean, seen.value, plan.offset, least);
      write(i, error * sharpness);
      misfit += error * error;
    }
    return {Formulas::continuous_deviance(misfit, k),
            Formulas::continuous_widening(plan.end - first, k)};
  }

  const Scoring& scoring_;
  const Real* x_;
  const int lanes_;
  Real* residuals_;
  int lane_ = 0;
};

template <Loss Kind>
void score_as(const Scoring& scoring, const Real* x, int lanes, const Real* recorded, Real* scratch,
              Real* losses, Real* residuals) {
  // Single precision is too coarse for the differences that residuals are wanted for.
  if constexpr (!kSingle) {
    if (residuals) {
      return Tally<Kind, true>(scoring, x, lanes, residuals).total(recorded, scratch, losses);
    }
  }
  Tally<Kind, false>(scoring, x, lanes, nullptr).total(recorded, scratch, losses);
}

inline void score(const Scoring& scoring, const Real* x, int lanes, const Real* recorded,
                  Real* scratch, Real* losses, Real* residuals) {
  constexpr decltype(&score) kByLoss[] = {score_as<Loss::kL1>,     score_as<Loss::kL2>,
                                          score_as<Loss::kLog>,    score_as<Loss::kSqrt>,
                                          score_as<Loss::kNegbin>, score_as<Loss::kNegbin>};
  kByLoss[static_cast<int>(scoring.loss)](scoring, x, lanes, recorded, scratch, losses, residuals);
}

}  // namespace episwarm::EPISWARM_ISA
