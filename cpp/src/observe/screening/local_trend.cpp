#include "observe/screening/local_trend.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "constants.hpp"
#include "simd/kernels.hpp"

namespace episwarm::screening {
namespace {

/// Assumed: growth fades over a month, and the level's own steps are this multiple of growth's.
constexpr double kGrowthDays = 30, kLevelStep = 1;
/// Assumed: the standard deviations of the first level, and of a weekday's log factor and its daily
/// change. The first growth is as unsure as after so many days of its steps.
constexpr double kFirstLevel = 1.5, kFirstWeekday = 0.25, kWeekdayStep = 0.012;
constexpr double kFirstGrowthDays = 15;
/// Assumed: the chance that the noise moves to a neighbouring size from one report to the next. It
/// cannot leap, or a wild report would pass for noise.
constexpr double kNoiseChange = 0.015;
/// Assumed: the noises' probabilities before any report.
constexpr std::array<double, kNoises.size()> kFirstNoises{0.1, 0.2, 0.25, 0.2, 0.15, 0.08, 0.02};
/// Assumed: where regions share a course, a greater noise than this is rare.
constexpr double kUsualNoise = 0.3;
/// Assumed: a turn's step may be the work of so many days' growth, whose sd is at most this.
constexpr double kTurnDays = 5, kMostTurnGrowth = 0.2;
/// Assumed: what a report is expected to hold after an outbreak has ended.
constexpr double kNextToNothing = 0.02;
/// Assumed: what is due grows by at most this factor while no report bears that out. Beside an
/// outbreak that grew unseen for months, any true count would look skipped.
constexpr double kMostUnseenGrowth = 4;
/// Guard: keep a long run of zeros, or a long gap, from taking the belief out of all reach.
constexpr double kLeastLevel = -7, kMostLevel = 40, kMostLevelVariance = 4;
/// Guard: a work budget; and a noise so unlikely that it is ruled out.
constexpr int kNewtonSteps = 20;
constexpr double kNewtonTolerance = 0.01, kUnlikelyNoise = 1e-7;

/// A value for each noise, padded to a whole vector.
using ByNoise = std::array<double, kLanes>;
static_assert(kNoises.size() <= kLanes);

template <std::size_t Size>
std::array<double, Size> exp_of(std::array<double, Size> values) {
  if constexpr (Size == 1) return {std::exp(values[0])};
  kernels().exp_of_each(Size, values.data(), values.data());
  return values;
}

/// The likeliest log rate behind a Poisson count, where that is normal beforehand: one for each
/// variance.
template <std::size_t Size>
std::array<double, Size> log_rates_behind(double count, double log_mean,
                                          const std::array<double, Size>& variances) {
  std::array<double, Size> rates, moves;
  const double seen = std::log(count + 0.5);
  for (std::size_t i = 0; i < Size; ++i) {
    const double weight = variances[i] * (count + 0.5);
    rates[i] = (log_mean + weight * seen) / (1 + weight);
  }
  const auto is_small = [](double move) { return std::abs(move) < kNewtonTolerance; };
  for (int step = 0; step < kNewtonSteps; ++step) {
    const std::array<double, Size> means = exp_of(rates);
    for (std::size_t i = 0; i < Size; ++i) {
      rates[i] += moves[i] = (variances[i] * (count - means[i]) - (rates[i] - log_mean)) /
                             (1 + variances[i] * means[i]);
    }
    if (std::all_of(moves.begin(), moves.end(), is_small)) break;
  }
  return rates;
}

/// Laplace's approximation to the Poisson-lognormal, with Stirling's factorial as Gosper gave it.
ByNoise count_probabilities(double count, double log_mean, const ByNoise& variances) {
  const ByNoise rates = log_rates_behind(count, log_mean, variances), means = exp_of(rates);
  const double log_count = count > 0 ? std::log(count) : 0;
  ByNoise found;
  for (int i = 0; i < kLanes; ++i) {
    const double half_deviance = count * (log_count - rates[i]) - (count - means[i]);
    found[i] = -half_deviance - std::pow(rates[i] - log_mean, 2) / (2 * variances[i]);
  }
  found = exp_of(found);
  for (int i = 0; i < kLanes; ++i) {
    found[i] /= std::sqrt(2 * kPi * (count + 1.0 / 6) * (1 + variances[i] * means[i]));
  }
  return found;
}

/// The days' worth of today's growth that so many days bring.
double reach_of(double days) { return -kGrowthDays * std::expm1(-days / kGrowthDays); }

double level_steps(double days, double reach, double volatility) {
  return volatility * volatility * days * (kLevelStep * kLevelStep + reach * reach / 3);
}

}  // namespace

double lone_odds(double multiple) { return std::min(std::pow(multiple, -2), 1.0); }

double log_miss(double count, double mean) { return std::log((count + 0.5) / (mean + 0.5)); }

void Span::add(const Span& other) {
  for (int day = 0; day < 7; ++day) exposure[day] += other.exposure[day];
  moment += other.moment, periods += other.periods;
  variance = std::max(variance, other.variance);
}

LocalTrend::LocalTrend(double day, double rate, double volatility, bool has_weekdays,
                       bool has_peers)
    : day_(day),
      volatility_(volatility),
      states_(has_weekdays ? kStates : 2),
      noise_weights_(kFirstNoises) {
  for (std::size_t i = 0; has_peers && i < kNoises.size(); ++i) {
    noise_weights_[i] *= lone_odds(kNoises[i] / kUsualNoise);
  }
  mean_[0] = std::log(rate);
  covariance_[0][0] = kFirstLevel * kFirstLevel;
  covariance_[1][1] = kFirstGrowthDays * volatility * volatility;
  for (int i = 2; i < states_; ++i) covariance_[i][i] = std::pow(kFirstWeekday, 2);
}

LocalTrend::Prediction LocalTrend::predict(const Span& span) const {
  const double exposure = std::accumulate(span.exposure.begin(), span.exposure.end(), 0.0);
  Prediction next{
      0, 0, std::max(span.moment / exposure, day_), 1 / std::sqrt(span.periods), span.periods,
      0, {}};
  double total = 0;
  for (int day = 0; day < 7; ++day) {
    if (span.exposure[day] == 0) continue;
    total += next.slopes[2 + day] =
        span.exposure[day] * (states_ > 2 ? std::exp(mean_[2 + day]) : 1);
  }
  for (int i = 2; i < states_; ++i) next.slopes[i] /= total;
  const double days = next.day - day_;
  next.slopes[0] = 1, next.slopes[1] = next.reach = reach_of(days);
  next.mean =
      total * std::exp(std::clamp(mean_[0] + next.slopes[1] * mean_[1], kLeastLevel, kMostLevel));
  next.variance = level_steps(days, next.reach, volatility_);
  for (int i = 0; i < states_; ++i) {
    if (next.slopes[i] != 0) next.variance += next.slopes[i] * dot(covariance_[i], next.slopes);
  }
  next.variance = std::clamp(next.variance, 0.0, kMostLevelVariance) + span.variance;
  next.slopes[1] = 0;
  return next;
}

double LocalTrend::due_in_run(const Span& span) const {
  const Prediction due = predict(span);
  const double level = mean_[0] + due.reach * mean_[1];
  const double excess = std::min(level, kMostLevel) - mean_[0] - std::log(kMostUnseenGrowth);
  return due.mean * std::exp(-std::max(excess, 0.0));
}

double LocalTrend::noise_variance(const Prediction& expected) const {
  double precision = 0;
  for (std::size_t i = 0; i < kNoises.size(); ++i) precision += noise_weights_[i] / kNoises[i];
  return expected.dilution / (precision * precision);
}

double LocalTrend::observe(const Prediction& expected, double count) {
  auto weights = noise_weights_;
  ByNoise variances;
  for (std::size_t i = 0; i < variances.size(); ++i) {
    const double noise = kNoises[std::min(i, kNoises.size() - 1)];
    variances[i] = expected.variance + expected.dilution * noise * noise;
  }
  const ByNoise fits = count_probabilities(count, std::log(expected.mean), variances);
  double total = 0;
  for (std::size_t i = 0; i < kNoises.size(); ++i) {
    total += weights[i] *= 1e-250 + (weights[i] > kUnlikelyNoise ? fits[i] : 0);
  }
  for (std::size_t i = 0; i < kNoises.size(); ++i) {
    const double beside = weights[i ? i - 1 : 0] + weights[std::min(i + 1, kNoises.size() - 1)];
    noise_weights_[i] = ((1 - kNoiseChange) * weights[i] + kNoiseChange / 2 * beside) / total;
  }
  advance(expected);
  update(expected, count, noise_variance(expected));
  return std::log(total);
}

double LocalTrend::observe_turn(const Prediction& expected, double count, double scale,
                                int period) {
  const double noise = noise_variance(expected), miss = log_miss(count, expected.mean);
  const double square = scale * scale + expected.variance + noise;
  advance(expected);
  const double step = miss * miss + scale * scale / 4, days = std::max(kTurnDays, 1.0 * period);
  const double growth = std::min(step / 2 / (days * days), kMostTurnGrowth * kMostTurnGrowth);
  covariance_[0][0] += step, covariance_[1][1] += growth;
  Prediction turned = expected;
  turned.variance += step;
  update(turned, count, noise);
  // Student's t with 3 degrees of freedom.
  return std::log(6 * std::sqrt(3 / square) / kPi / (count + 0.5)) -
         2 * std::log(3 + miss * miss / square);
}

void LocalTrend::die_out(const Prediction& expected, int period) {
  advance(expected);
  mean_[0] = std::log(kNextToNothing / period), mean_[1] = 0;
  for (int i = 0; i < kStates; ++i) {
    covariance_[0][i] = covariance_[i][0] = covariance_[1][i] = covariance_[i][1] = 0;
  }
  covariance_[0][0] = 1;
}

double LocalTrend::dot(const Vector& one, const Vector& other) const {
  return std::inner_product(one.begin(), one.begin() + states_, other.begin(), 0.0);
}

void LocalTrend::advance(const Prediction& expected) {
  const double days = expected.day - day_, reach = expected.reach, kept = 1 - reach / kGrowthDays;
  day_ = expected.day;
  mean_[0] = std::clamp(mean_[0] + reach * mean_[1], kLeastLevel, kMostLevel), mean_[1] *= kept;
  for (int i = 0; i < states_; ++i) {
    covariance_[i][0] += reach * covariance_[i][1], covariance_[i][1] *= kept;
  }
  for (int j = 0; j < states_; ++j) {
    covariance_[0][j] += reach * covariance_[1][j], covariance_[1][j] *= kept;
  }
  const double growth_steps = volatility_ * volatility_ * reach * (1 + kept) / 2;
  covariance_[0][0] += level_steps(days, reach, volatility_), covariance_[1][1] += growth_steps;
  covariance_[1][0] = covariance_[0][1] += growth_steps * reach / 2;
  for (int i = 2; i < states_; ++i) covariance_[i][i] += days * kWeekdayStep * kWeekdayStep;
  if (covariance_[0][0] <= kMostLevelVariance) return;
  const double shrunk = std::sqrt(kMostLevelVariance / covariance_[0][0]);
  for (int j = 0; j < states_; ++j) covariance_[0][j] *= shrunk, covariance_[j][0] *= shrunk;
}

void LocalTrend::update(const Prediction& expected, double count, double noise) {
  Vector gains{};
  for (int i = 0; i < states_; ++i) gains[i] = dot(covariance_[i], expected.slopes);
  const double variance = std::max(dot(gains, expected.slopes), expected.variance) + noise;
  const double log_mean = std::log(expected.mean);
  const double rate = log_rates_behind<1>(count, log_mean, {variance})[0];
  const double shift = (rate - log_mean) / variance, precision = 1 / (variance + std::exp(-rate));
  for (int i = 0; i < states_; ++i) {
    mean_[i] += gains[i] * shift;
    for (int j = 0; j < states_; ++j) covariance_[i][j] -= precision * gains[i] * gains[j];
  }
}

}  // namespace episwarm::screening
