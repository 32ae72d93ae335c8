#pragma once

// Each noise's negative log likelihood, for a vector of candidates in a kernel or for one report.
// It has three parts:
// - the half deviance, which is what a report's mean loses by not being its value y;
// - the widening, which depends on the dispersion k and not on the mean;
// - a fixed part, which depends on neither.

#include "constants.hpp"
#include "episwarm/observe/noise.hpp"

// No copy may be left for the linker to choose, since it could hold instructions that a caller's
// processor lacks.
#define EPISWARM_FORMULA static inline __attribute__((always_inline))

namespace episwarm {

/// Guard: a continuous noise's widening is measured from this dispersion, which keeps it positive.
constexpr double kSharpestDispersion = 1e30;
/// Guard: keep a probability off 0 and 1, where its logarithms have no value.
constexpr double kLeastSuccess = 1e-15, kLeastFailure = 1e-12, kLeastSingleFailure = 1e-7;
/// Derived: from here up, the first term that Stirling's series leaves out is under 3e-13.
constexpr int kStirlingFrom = 8;

/// `Math` has the types `Real` and `Value`, which is one or several of those, and the functions
/// `splat`, `at_least`, `at_most`, `log` and `log_ratio` of simd/math.hpp.
template <class Math>
struct NoiseFormulas {
  using Real = typename Math::Real;
  using Value = typename Math::Value;

  /// An expected count or probability, as the deviances take it.
  template <Noise Family>
  EPISWARM_FORMULA Value floored(Value mean) {
    return Math::at_least(mean, 0) +
           Math::splat(Family == Noise::kBinomial ? kLeastSuccess : kLeastMean);
  }

  EPISWARM_FORMULA Value poisson_deviance(Value mean, Real y) {
    return y_log_ratio(y, mean) + (mean - y);
  }

  EPISWARM_FORMULA Value negbin_deviance(Value mean, Real y, Value k) {
    return y_log_ratio(y, mean) - (y + k) * Math::log_ratio(y + k, mean + k);
  }

  /// With stirling_rest(k), what the negative binomial loses against Poisson's at a mean of `y`.
  EPISWARM_FORMULA Value negbin_widening(Real y, Value k) {
    return 0.5 * Math::log_ratio(y + k, k) -
           (y < kStirlingFrom ? stirling_rest(y + k) : stirling_rest_large(y + k));
  }

  EPISWARM_FORMULA Value below_one(Value probability) {
    constexpr Real kGap = sizeof(Real) == sizeof(float) ? kLeastSingleFailure : kLeastFailure;
    return Math::at_most(probability, 1 - kGap);
  }

  /// `y` is the share that succeeded. A probability above 1 keeps a slope, to lead a search back.
  EPISWARM_FORMULA Value binomial_deviance(Value probability, Real y, Real trials) {
    const Value p = below_one(probability), excess = probability - p;
    return trials * (y_log_ratio(y, p) + y_log_ratio(1 - y, 1 - p) + excess * excess);
  }

  // The errors of continuous noises, whose variance is 1 / k.
  EPISWARM_FORMULA Value normal_error(Value mean, double y, double scale) {
    return (mean - Math::splat(y)) / Math::splat(scale);
  }
  /// `least` is what a mean of zero stands for: the offset, and a trace more.
  EPISWARM_FORMULA Value log_normal_error(Value mean, double y, double offset, Real least) {
    return Math::log_ratio(Math::at_least(mean, 0) + least, Math::splat(y + offset));
  }

  EPISWARM_FORMULA Value continuous_deviance(Value squared_errors, Value k) {
    return squared_errors * k / 2;
  }
  EPISWARM_FORMULA Value continuous_widening(int reports, Value k) {
    return Math::splat(0.5 * reports) * Math::log(Math::splat(kSharpestDispersion) / k);
  }

  /// log Gamma(z) less Stirling's (z - 1/2) log z - z + log(2 pi) / 2, from kStirlingFrom up.
  EPISWARM_FORMULA Value stirling_rest_large(Value z) {
    const Value r = 1 / z, s = r * r;
    constexpr Real one = 1;
    return r * (one / 12 - s * (one / 360 - s * (one / 1260 - s * (one / 1680 - s / 1188))));
  }

  /// The same for any positive z, by way of Gamma(z + kStirlingFrom).
  EPISWARM_FORMULA Value stirling_rest(Value z) {
    constexpr Real kSteps = kStirlingFrom;
    const Value raised = z + kSteps, r = 1 / raised;
    Value product = z * r;
#pragma GCC unroll 16
    for (int i = 1; i < kStirlingFrom; ++i) product *= (z + static_cast<Real>(i)) * r;
    return stirling_rest_large(raised) + (z - 0.5) * Math::log_ratio(raised, z) - kSteps -
           Math::log_ratio(product, Math::splat(1));
  }

 private:
  EPISWARM_FORMULA Value y_log_ratio(Real y, Value mean) {
    return y > 0 ? y * Math::log_ratio(Math::splat(y), mean) : Value{};
  }
};

/// The fixed part for a report of `value`. It reads only the noise and the scales of `plan`.
double fixed_part(double value, double trials, const SeriesPlan& plan);

}  // namespace episwarm
