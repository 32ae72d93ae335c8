#pragma once

// The slopes of what score.hpp adds up: in each output on each day, and in the slots that the loss
// reads itself.

#include "simd/delay.hpp"
#include "simd/deviance.hpp"

namespace episwarm::EPISWARM_ISA {

/// For one vector of lanes. `scratch` holds six outputs.
class LossSlopes {
 public:
  EPISWARM_INLINE LossSlopes(const Scoring& scoring, const Real* x, const Real* recorded,
                             Real* scratch, Real* output_slopes, Real* gradient)
      : s_(scoring),
        x_(x),
        recorded_(recorded),
        scratch_(scratch),
        output_slopes_(output_slopes),
        gradient_(gradient),
        row_size_(std::ptrdiff_t{scoring.days + 1} * kBlockLanes) {}

  void add_all() {
    for (int s = 0, first = 0; s < s_.series; first = s_.plans[s++].end) {
      const SeriesPlan& plan = s_.plans[s];
      const Path above = delayed(plan, plan.row, 0);
      if (plan.denominator_row < 0) {
        add_series(plan, first, above);
      } else {
        const Path below = delayed(plan, plan.denominator_row, 1);
        add_ratios(plan, first, above, below);
        undelay(plan, plan.denominator_row, below);
      }
      undelay(plan, plan.row, above);
    }
    add_priors();
  }

 private:
  /// A value for each day, and the loss's slope in it.
  struct Path {
    const Real* values;
    Real* slopes;
  };

  EPISWARM_INLINE Real* room(int index) const { return scratch_ + index * row_size_; }

  EPISWARM_INLINE Path in_room(int index) const {
    for (int day = 0; day <= s_.days; ++day) store(room(2 * index + 1), day, Vec{});
    return {room(2 * index), room(2 * index + 1)};
  }

  EPISWARM_INLINE Delay delay_of(const SeriesPlan& plan) const {
    return {s_.delays + plan.delay_start, plan.delay_size, plan.incidence};
  }

  EPISWARM_INLINE Path delayed(const SeriesPlan& plan, int row, int index) const {
    const Path own{recorded_ + row * row_size_, output_slopes_ + row * row_size_};
    if (plan.delay_size == 0) return own;
    delay_lanes(delay_of(plan), s_.days, own.values, room(2 * index));
    return in_room(index);
  }

  EPISWARM_INLINE void undelay(const SeriesPlan& plan, int row, const Path& path) const {
    if (plan.delay_size == 0) return;
    delay_backward(delay_of(plan), s_.days, recorded_ + row * row_size_, path.slopes,
                   output_slopes_ + row * row_size_);
  }

  void add_ratios(const SeriesPlan& plan, int first, const Path& above, const Path& below) {
    const auto period = [&](int i) {
      return Observation{0, s_.observations[i].day, s_.period_starts[i]};
    };
    const Path levels = in_room(2);
    for (int i = first; i < plan.end; ++i) {
      const Vec part = expected(above.values, period(i)), whole = expected(below.values, period(i));
      store(room(4), period(i).day, whole == 0 ? whole : part / whole);
    }
    add_series(plan, first, levels);
    for (int i = first; i < plan.end; ++i) {
      const int day = period(i).day;
      const Vec whole = expected(below.values, period(i));
      const Vec slope = whole == 0 ? whole : load(levels.slopes, day) / whole;
      pass_back(above, period(i), slope);
      pass_back(below, period(i), -slope * load(levels.values, day));
    }
  }

  static EPISWARM_INLINE void pass_back(const Path& path, const Observation& seen, Vec slope) {
    if (seen.since < 0) return add_to(path.slopes, seen.day, slope);
    add_to(path.slopes, seen.day, slope * seen.weight);
    add_to(path.slopes, seen.since, -slope * seen.weight);
  }

  /// `slope(i, mean)` is that of report i's loss in its expected value.
  template <class Slope>
  EPISWARM_INLINE void for_each_report(int first, int end, const Path& path, Slope slope) const {
    for (int i = first; i < end; ++i) {
      const Observation seen = s_.observations[i];
      pass_back(path, seen, slope(i, expected(path.values, seen)));
    }
  }

  void add_series(const SeriesPlan& plan, int first, const Path& path) {
    const double per_unit = plan.per_unit;
    const auto each = [&](auto slope) __attribute__((always_inline)) {
      for_each_report(first, plan.end, path,
                      [&](int i, Vec mean) { return slope(i, mean, s_.values[i]); });
    };
    if (s_.loss == Loss::kL1) {
      each([&](int, Vec mean, double y) { return flip_sign(splat(s_.scale), bits_of(mean - y)); });
    } else if (s_.loss == Loss::kL2) {
      each([&](int, Vec mean, double y) { return 2 * (mean - y); });
    } else if (s_.loss == Loss::kLog) {
      each([&](int, Vec mean, double y) {
        const Vec raised = at_least(mean * per_unit, 0) + 1;
        const Vec error = log_ratio(raised, at_least(splat(y * per_unit), 0) + 1);
        return unless_negative(mean, 2 * per_unit * error / raised);
      });
    } else if (plan.noise == Noise::kNegbin) {
      add_negbin(plan, first, path);
    } else if (plan.noise == Noise::kPoisson) {
      each([&](int, Vec mean, double y) {
        const Vec count = Formulas::floored<Noise::kPoisson>(mean * per_unit);
        return unless_negative(mean, per_unit * (1 - y * per_unit / count));
      });
    } else if (plan.noise == Noise::kBinomial) {
      each([&](int i, Vec mean, double y) {
        const Vec given = Formulas::floored<Noise::kBinomial>(mean), p = Formulas::below_one(given);
        return unless_negative(
            mean, s_.trials[i] * (p < given ? 2 * (given - p) : (p - y) / (p * (1 - p))));
      });
    } else {
      add_continuous(plan, first, path);
    }
  }

  void add_negbin(const SeriesPlan& plan, int first, const Path& path) {
    // Guard: so many ratios are multiplied before their logarithm is taken, which cannot overflow.
    constexpr int kInProduct = 8;
    const double per_unit = plan.per_unit;
    const Vec k = read_slot(s_.slots, x_, plan.dispersion_slot), at_zero = digamma_rest(k);
    Vec in_k{}, product = splat(1);
    for_each_report(first, plan.end, path, [&](int i, Vec exact) __attribute__((always_inline)) {
      const double y = s_.values[i] * per_unit;
      const Vec mean = Formulas::floored<Noise::kNegbin>(exact * per_unit);
      const Vec inverse = 1 / ((mean + k) * mean), excess = (mean - y) * inverse;
      in_k -= excess * mean, product *= (y + k) * inverse * mean;
      if (y > 0)
        in_k += at_zero - (y < kStirlingFrom ? digamma_rest(y + k) : digamma_rest_large(y + k));
      if (i % kInProduct == 0) in_k -= log(product), product = splat(1);
      return unless_negative(exact, per_unit * k * excess);
    });
    add_to_slot(plan.dispersion_slot, in_k - log(product));
  }

  void add_continuous(const SeriesPlan& plan, int first, const Path& path) {
    const Vec k = read_slot(s_.slots, x_, plan.dispersion_slot);
    const Real least = plan.offset + kLeastMean / plan.per_unit;
    Vec squares{};
    for_each_report(first, plan.end, path, [&](int i, Vec mean) {
      const bool is_normal = plan.noise == Noise::kNormal;
      const Vec error = is_normal
                            ? Formulas::normal_error(mean, s_.values[i], plan.scale)
                            : Formulas::log_normal_error(mean, s_.values[i], plan.offset, least);
      squares += error * error;
      return is_normal ? k * error / plan.scale : unless_negative(mean, k * error / (mean + least));
    });
    add_to_slot(plan.dispersion_slot, (squares - splat(plan.end - first) / k) / 2);
  }

  void add_priors() {
    for (int p = 0; p < s_.prior_count; ++p) {
      const Prior& prior = s_.priors[p];
      Vec value = read_slot(s_.slots, x_, prior.slot);
      if (prior.density.family != Density::kNone) {
        for (int lane = 0; lane < kWidth; ++lane) value[lane] = prior.slope(value[lane], 1);
        add_to_slot(prior.slot, value);
        continue;
      }
      const Vec other = prior.other < 0 ? splat(1) : read_slot(s_.slots, x_, prior.other);
      const Vec in_log = (log(value / other) - prior.centre) * (1 / (prior.spread * prior.spread));
      add_to_slot(prior.slot, in_log / value);
      if (prior.other >= 0) add_to_slot(prior.other, -in_log / other);
    }
  }

  EPISWARM_INLINE void add_to_slot(int slot, Vec slope) {
    if (slot < s_.slots.variables) add_to(gradient_, slot, slope);
  }

  /// A mean below zero counts as zero.
  static EPISWARM_INLINE Vec unless_negative(Vec mean, Vec slope) {
    return mean < 0 ? Vec{} : slope;
  }

  /// The digamma function less log z, from kStirlingFrom up.
  static EPISWARM_INLINE Vec digamma_rest_large(Vec z) {
    const Vec r = 1 / z, s = r * r;
    return -0.5 * r -
           s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
  }

  /// The same for any positive z.
  static EPISWARM_INLINE Vec digamma_rest(Vec z) {
    Vec above = splat(1), below = z;
    EPISWARM_UNROLL
    for (int i = 1; i < kStirlingFrom; ++i) {
      above = above * (z + splat(i)) + below, below *= z + splat(i);
    }
    const Vec raised = z + splat(kStirlingFrom);
    return digamma_rest_large(raised) + log_ratio(raised, z) - above / below;
  }

  const Scoring s_;
  const Real *const x_, *const recorded_;
  Real *const scratch_, *const output_slopes_, *const gradient_;
  const std::ptrdiff_t row_size_;
};

inline void add_loss_slopes(const Scoring& scoring, const Real* x, const Real* recorded,
                            Real* scratch, Real* output_slopes, Real* gradient) {
  for (int lane = 0; lane < kBlockLanes; lane += kWidth) {
    LossSlopes(scoring, x + lane, recorded + lane, scratch, output_slopes + lane, gradient + lane)
        .add_all();
  }
}

}  // namespace episwarm::EPISWARM_ISA
