// One report at a time, with slopes, for methods that follow a chain. The kernels score batches.

#include <algorithm>
#include <cmath>

#include "constants.hpp"
#include "episwarm/observe/observation_model.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// No report may ask a step to move its mean by more than this on the log scale.
constexpr double kLongestPull = 2;

/// Added to that of a rounded normal, whose tails are too thin for a slip (He et al. 2010).
constexpr double kLeastProbability = 1e-18;

double y_log(double y, double value) { return y > 0 ? y * std::log(value) : 0; }

/// A share that is uncertain adds to the relative variance of its report.
double widened(double dispersion, const Report& report) {
  return dispersion / (1 + dispersion * report.share_variance);
}

}  // namespace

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
  const double k = widened(dispersion, report), unit = settings_.unit;
  const double y = report.value / unit, m = std::max(mean, 0.0) / unit + kLeastMean;
  switch (settings_.noise) {
    case Noise::kNegbin:
      return (y + k) * std::log1p(m / k) - y_log(y, m);
    case Noise::kPoisson:
      return m - y_log(y, m);
    case Noise::kBinomial: {
      const double p = std::clamp(mean, 1e-15, 1 - 1e-12), excess = std::max(mean - p, 0.0);
      return report.trials *
             (excess * excess - y_log(report.value, p) - y_log(1 - report.value, 1 - p));
    }
    case Noise::kLogNormal:
      return k / 2 * std::pow(std::log((m * unit + offset_) / (report.value + offset_)), 2);
    default:
      return k / 2 * std::pow((mean - report.value) / scale_, 2);
  }
}

double ObservationModel::widening(double dispersion) const {
  double sum = 0;
  for (const Report& report : reports_) sum += widening(report, dispersion);
  return sum;
}

double ObservationModel::widening(const Report& report, double dispersion) const {
  const double k = widened(dispersion, report), y = report.value / settings_.unit;
  const double n = report.trials, successes = n * report.value;
  switch (settings_.noise) {
    case Noise::kNegbin:
      return y > 0 ? std::lgamma(y + 1) + std::lgamma(k) - std::lgamma(y + k) + y * std::log(k) : 0;
    case Noise::kPoisson:
      return std::lgamma(y + 1);
    case Noise::kBinomial:
      return std::lgamma(successes + 1) + std::lgamma(n - successes + 1) - std::lgamma(n + 1);
    default:
      return kHalfLogTwoPi - std::log(k) / 2 +
             std::log(settings_.noise == Noise::kNormal ? scale_ : report.value + offset_);
  }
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
      m = std::clamp(mean, 1e-15, 1 - 1e-12);
      information = report.trials / (m * (1 - m));
      break;
    case Noise::kLogNormal:
      m += offset_;
      return {k * std::log(m / (report.value + offset_)) / m, k / (m * m)};
    default:
      return {k * (mean - report.value) / (scale_ * scale_), k / (scale_ * scale_)};
  }
  const double slope = information * (m - report.value);
  return {slope, std::max(information, std::abs(slope) / (kLongestPull * m))};
}

}  // namespace episwarm
