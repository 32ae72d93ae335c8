// The noises' formulas for one report at a time, with slopes, for methods that follow a chain.

#include <algorithm>
#include <cmath>

#include "episwarm/observe/observation_model.hpp"
#include "observe/noise_formulas.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: no report may ask a step to move its mean by more than this on the log scale.
constexpr double kLongestPull = 2;

/// Cited: He et al. (2010) add this to the probability of a rounded normal, whose tails are too
/// thin for a slip.
constexpr double kLeastProbability = 1e-18;

struct ScalarMath {
  using Real = double;
  using Value = double;

  static double splat(double value) { return value; }
  static double at_least(double value, double floor) { return std::max(value, floor); }
  static double at_most(double value, double top) { return std::min(value, top); }
  static double log(double value) { return std::log(value); }
  static double log_ratio(double a, double b) { return std::log(a / b); }
};

using ReportFormulas = NoiseFormulas<ScalarMath>;

/// The negative log probability of the count `y` under Poisson's distribution with that mean.
double saturated_poisson(double y) { return y > 0 ? std::lgamma(y + 1) - y * std::log(y) + y : 0; }

/// Of a report under a continuous noise.
double continuous_error(const ObservationModel& seen, const Report& report, double mean) {
  if (seen.settings().noise == Noise::kNormal) {
    return ReportFormulas::normal_error(mean, report.value, seen.scale());
  }
  const double least = seen.offset() + kLeastMean * seen.settings().unit;
  return ReportFormulas::log_normal_error(mean, report.value, seen.offset(), least);
}

/// Reports' widenings. It keeps the term of the last dispersion, which most reports share.
class Widening {
 public:
  explicit Widening(const ObservationModel& seen)
      : plan_{seen.settings().noise, -1, 1 / seen.settings().unit, seen.scale(), seen.offset()} {}

  double of(const Report& report, double dispersion) {
    using F = ReportFormulas;
    const double fixed = fixed_part(report.value, report.trials, plan_);
    if (!has_dispersion(plan_.noise)) return fixed;
    const double k = widened(dispersion, report), y = report.value * plan_.per_unit;
    if (plan_.noise != Noise::kNegbin) return fixed + F::continuous_widening(1, k);
    if (!(y > 0)) return fixed;
    if (k != k_)
      k_ = k, k_rest_ = k < kStirlingFrom ? F::stirling_rest(k) : F::stirling_rest_large(k);
    return fixed + F::negbin_widening(y, k) + k_rest_;
  }

 private:
  const SeriesPlan plan_;
  double k_ = std::nan(""), k_rest_ = 0;
};

}  // namespace

double fixed_part(double value, double trials, const SeriesPlan& plan) {
  switch (plan.noise) {
    case Noise::kBinomial:
      return saturated_poisson(value * trials) + saturated_poisson((1 - value) * trials) -
             saturated_poisson(trials);
    case Noise::kLogNormal:
    case Noise::kNormal:
      return kHalfLogTwoPi - std::log(kSharpestDispersion) / 2 +
             std::log(plan.noise == Noise::kNormal ? plan.scale : value + plan.offset);
    default:
      return saturated_poisson(value * plan.per_unit);
  }
}

int ObservationModel::first_source(const Report& report) const {
  return (report.since < 0 ? report.day : report.since + 1) -
         std::max(size_of(settings_.delay) - 1, 0);
}

std::vector<double> ObservationModel::sources(const Report& report) const {
  const int first = first_source(report), lags = std::max(size_of(settings_.delay), 1);
  const double factor = weight(report);
  std::vector<double> weights(report.day - first + 1);
  for (int day = first + lags - 1; day <= report.day; ++day) {
    for (int lag = 0; lag < lags; ++lag) {
      weights[day - lag - first] += factor * (settings_.delay.empty() ? 1 : settings_.delay[lag]);
    }
  }
  return weights;
}

double ObservationModel::misfit(const Report& report, double mean, double dispersion) const {
  using F = ReportFormulas;
  const double k = widened(dispersion, report), unit = settings_.unit;
  switch (settings_.noise) {
    case Noise::kNegbin:
      return F::negbin_deviance(F::floored<Noise::kNegbin>(mean / unit), report.value / unit, k);
    case Noise::kPoisson:
      return F::poisson_deviance(F::floored<Noise::kPoisson>(mean / unit), report.value / unit);
    case Noise::kBinomial:
      return F::binomial_deviance(F::floored<Noise::kBinomial>(mean), report.value, report.trials);
    default:
      return F::continuous_deviance(std::pow(continuous_error(*this, report, mean), 2), k);
  }
}

double ObservationModel::widening(double dispersion) const {
  double sum = 0;
  Widening each(*this);
  for (const Report& report : reports_) sum += each.of(report, dispersion);
  return sum;
}

double ObservationModel::widening(const Report& report, double dispersion) const {
  return Widening(*this).of(report, dispersion);
}

double ObservationModel::log_normal_density(const Report& report, double mean,
                                            double variance) const {
  if (!(variance >= 0)) return std::nan("");
  const double y = report.value, sd = std::sqrt(variance) + kLeastMean * settings_.unit;
  if (!settings_.counts) return -std::pow((y - mean) / sd, 2) / 2 - std::log(sd) - kHalfLogTwoPi;
  const double per_width = std::sqrt(0.5) / sd, half = settings_.unit / 2, gap = std::abs(y - mean);
  const double twice =
      y < half ? std::erfc((mean - half) * per_width)
               : std::erfc((gap - half) * per_width) - std::erfc((gap + half) * per_width);
  return std::log(twice / 2 + kLeastProbability);
}

ReportScore ObservationModel::score(const Report& report, double mean, double dispersion) const {
  const double k = widened(dispersion, report), unit = settings_.unit;
  double m = std::max(mean, 0.0) + kLeastMean * unit, information;
  switch (settings_.noise) {
    case Noise::kNegbin:
      information = 1 / (m * unit + m * m / k);
      break;
    case Noise::kPoisson:
      information = 1 / (m * unit);
      break;
    case Noise::kBinomial:
      m = ReportFormulas::below_one(ReportFormulas::floored<Noise::kBinomial>(mean));
      information = report.trials / (m * (1 - m));
      break;
    case Noise::kLogNormal:
      m += offset_;
      return {k * continuous_error(*this, report, mean) / m, k / (m * m)};
    default:
      return {k * continuous_error(*this, report, mean) / scale_, k / (scale_ * scale_)};
  }
  const double slope = information * (m - report.value);
  return {slope, std::max(information, std::abs(slope) / (kLongestPull * m))};
}

}  // namespace episwarm
