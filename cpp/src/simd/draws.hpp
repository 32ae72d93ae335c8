#pragma once

// Exact random draws in every lane. Each takes a fixed number of random words, so a lane's result
// owes nothing to its neighbours, and two scenarios stay in step.

#include "observe/lane_fallbacks.hpp"
#include "simd/lane_random.hpp"
#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// From this mean up, a count comes from the normal expansion and not from summing its terms.
constexpr double kLeastExpandedMean = 10;
/// Past this variance, a count that is one off no longer repays a sum of a million terms.
constexpr double kMostCheckedVariance = 1e10;

/// Acklam's rational approximations, whose relative error is under 1.2e-9.
EPISWARM_INLINE Vec normal_quantile(Vec u) {
  const Vec q = u - 0.5, r = q * q;
  Vec above =
      (((((-3.969683028665376e+01 * r + 2.209460984245205e+02) * r - 2.759285104469687e+02) * r +
         1.383577518672690e+02) *
            r -
        3.066479806614716e+01) *
           r +
       2.506628277459239) *
      q;
  Vec below =
      ((((-5.447609879822406e+01 * r + 1.615858368580409e+02) * r - 1.556989798598866e+02) * r +
        6.680131188771972e+01) *
           r -
       1.328068155288572e+01) *
          r +
      1;
  if (const Mask in_tail = abs(q) > 0.47575; any(in_tail)) {
    const Vec t = sqrt(-2 * log_ratio(q < 0 ? u : 1 - u, splat(1)));
    const Vec top =
        ((((7.784894002430293e-03 * t + 3.223964580411365e-01) * t + 2.400758277161838) * t +
          2.549732539343734) *
             t -
         4.374664141464968) *
            t -
        2.938163982698783;
    const Vec bottom =
        (((7.784695709041462e-03 * t + 3.224671290700398e-01) * t + 2.445134137142996) * t +
         3.754408661907416) *
            t +
        1;
    above = in_tail ? flip_sign(top, bits_of(q)) : above, below = in_tail ? bottom : below;
  }
  return above / below;
}

/// The Cornish-Fisher expansion of the quantile, rounded down, as Giles (2016) does for Poisson's
/// distribution. Where its error could reach a whole number, the distribution itself decides.
EPISWARM_INLINE Vec expanded_count(Vec mean, Vec p, Vec u, Mask wanted) {
  const Vec w = normal_quantile(u), square = w * w, q = 1 - p, variance = mean * q;
  const Vec sd = sqrt(variance), per_sd = 1 / sd;
  const Vec skew = (2 + 2 * p + (q - p) * square) * (1.0 / 6);
  const Vec third = ((14 * p * q - 2) - (1 + 2 * p * q) * square) * w * (1.0 / 72);
  const Vec x = mean + sd * w + (skew - 0.5) + third * per_sd;
  Vec count = nearest_whole(x);
  // A test holds this bound to SciPy at the very steps of the distribution.
  const Vec error = (4 + square * (2 + square)) * 0.01 * (per_sd * per_sd) + 1e-8 * sd;
  const Mask unsure = wanted & ((abs(x - count) + error > 0.5) | (square > 16));
  if (!any(unsure)) return count;
  for (int lane = 0; lane < kWidth; ++lane) {
    if (!unsure[lane] || !(variance[lane] < kMostCheckedVariance)) continue;
    count[lane] = count_quantile(mean[lane], p[lane], u[lane], count[lane]);
  }
  return count;
}

/// Sums the terms of small means until they pass `u`. Lanes with a `u` of zero give zero.
EPISWARM_INLINE Vec summed_count(Vec mean, Vec p, Vec u) {
  // -log(1 - p) / p, by a series while that is exact.
  Vec stretch = 1 + p * (1.0 / 2 + p * (1.0 / 3 + p * (1.0 / 4 + p * (1.0 / 5))));
  if (const Mask is_far = p > 1e-3; any(is_far)) {
    stretch = is_far ? log_ratio(splat(1), 1 - p) / p : stretch;
  }
  const Vec per_q = 1 / (1 - p), fall = p * per_q;
  Vec mass = exp_in_range(-mean * stretch), left = u - mass, gain = mean * per_q, count{};
  constexpr int kAtOnce = 4, kMostTerms = 64;
  static constexpr struct Inverses {
    constexpr Inverses() : of() {
      for (int k = 0; k < kMostTerms; ++k) of[k] = 1.0 / (k + 1);
    }
    double of[kMostTerms];
  } kInverses;
  for (int k = 0; k < kMostTerms && any(left > 0); k += kAtOnce) {
    EPISWARM_UNROLL
    for (int i = k; i < k + kAtOnce; ++i) {
      count += left > 0 ? splat(1) : Vec{};
      mass *= gain * kInverses.of[i], gain -= fall, left -= mass;
    }
  }
  return count;
}

/// The quantiles of binomial distributions; without a `probability`, of Poisson's with the means
/// `size`. NaN for an argument out of range, but no trials give no success.
__attribute__((noinline)) inline void count_quantiles(int vectors, const Vec* size,
                                                      const Vec* probability, const Vec* uniforms,
                                                      Vec* counts) {
  for (int v = 0; v < vectors; ++v) {
    const Vec n = size[v], given = probability ? probability[v] : Vec{};
    const Mask flipped = given > 0.5;
    const Vec p = flipped ? 1 - given : given, u = flipped ? 1 - uniforms[v] : uniforms[v];
    const Vec mean = probability ? n * p : n;
    const Mask valid = (n >= 0) & (p >= 0) & (mean < 0x1p50);
    // The chance of none is at least 1 - mean, which settles most draws of a rare event.
    const Mask large = valid & (mean >= kLeastExpandedMean),
               small = valid & ~large & (u > 1 - mean);
    Vec count{};
    if (any(large)) count = large ? expanded_count(mean, p, u, large) : count;
    if (any(small))
      count += summed_count(small ? mean : Vec{}, small ? p : Vec{}, small ? u : Vec{});
    if (probability) count = count > n ? n : count, count = flipped ? n - count : count;
    counts[v] = valid ? count : (n == 0) & (given != given) ? n : splat(kNaN);
  }
}

inline void block_of_quantiles(const double* sizes, const double* probability,
                               const double* uniform, double* counts) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const Vec n = load(sizes + lane), u = load(uniform + lane);
    Vec p = probability ? load(probability + lane) : Vec{}, count;
    count_quantiles(1, &n, probability ? &p : nullptr, &u, &count);
    store(counts + lane, 0, count);
  }
}

/// With mean 1, by Marsaglia and Tsang (2000). A lane that is rejected starts afresh by itself.
__attribute__((noinline)) inline void draw_gammas(int vectors, const Vec* variances,
                                                  LaneRandom* random, Vec* out) {
  for (int v = 0; v < vectors; ++v) {
    const Bits first = random[v].bits(), second = random[v].bits();
    // A variance under this would not show in a double.
    const Vec variance = at_least(variances[v], 1e-32), shape = 1 / variance;
    const Mask boosted = shape < 1;
    const Vec d = (boosted ? shape + 1 : shape) - 1.0 / 3;
    const Vec x = normal_quantile(uniform<0, 51>(first)), root = 1 + x / sqrt(9 * d);
    const Vec cube = root * root * root, square = x * x, u = uniform<0, 26>(second);
    Vec draw = d * cube;
    const Mask unsure = (root <= 0) | (u >= 1 - 0.0331 * square * square);
    for (int lane = 0; any(unsure) && lane < kWidth; ++lane) {
      if (!unsure[lane]) continue;
      draw[lane] = settle_gamma(d[lane], x[lane], cube[lane], u[lane], second[lane]);
    }
    if (any(boosted)) {
      const Vec power = log_ratio(uniform<26, 38>(second), splat(1)) * variance;
      draw = boosted ? draw * exp(power) : draw;
    }
    out[v] = variances[v] >= 0 ? draw * variance : splat(kNaN);
  }
}

}  // namespace episwarm::EPISWARM_ISA
