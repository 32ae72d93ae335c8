#include "forecast/ensemble/follower.hpp"

#include <algorithm>
#include <numeric>

#include "require.hpp"

namespace episwarm::ensemble {
namespace {

/// Assumed: the gamma delays that are tried, whose means run from cholera's deaths to slow
/// recoveries.
constexpr double kDelays[] = {3, 8, 15, 26};
constexpr double kDelayShape = 2.5;
/// Guard: keeps deaths possible where no cases are seen.
constexpr double kLeastRate = 0.1;

Series delay_probabilities(double mean) {
  Series probabilities(static_cast<int>(3.7 * mean));
  for (int lag = 0; lag < size_of(probabilities); ++lag) {
    probabilities[lag] = std::pow(lag + 0.5, kDelayShape - 1) * std::exp(-lag * kDelayShape / mean);
  }
  const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  for (double& probability : probabilities) probability /= total;
  return probabilities;
}

}  // namespace

Follower::Follower(const ObservationModel& seen, const Track& leader, int offset, int ahead,
                   const EnsembleSettings& s)
    : offset_(offset), elasticity_(s.filter_elasticity) {
  Series rates;
  for (double level : leader.levels) rates.push_back(std::exp(level));
  const int past = seen.reports().back().day + 1, last = size_of(rates) - 1;
  for (double delay : kDelays) {
    Candidate one{delay, delay_probabilities(delay), Series(ahead), {}};
    Series driver(past);
    for (int day = 0; day < past + ahead; ++day) {
      double sum = 0;
      for (int lag = 0; lag < size_of(one.probabilities); ++lag) {
        const int source = day - lag - (past - 1) - offset + last;
        if (day < past || source <= last) {
          sum += one.probabilities[lag] * rates[std::clamp(source, 0, last)];
        }
      }
      if (day < past) driver[day] = std::pow(sum + kLeastRate, elasticity_);
      if (day >= past) one.carried[day - past] = sum;
    }
    one.ratio = track_ratio(seen, driver, s);
    candidates_.push_back(std::move(one));
  }
}

Follower::Led Follower::led(const Series& leader, const EnsembleSettings& s) const {
  Series weights, rates;
  for (const Candidate& one : candidates_) {
    const double odd = std::log(one.delay / s.delay) / s.delay_spread;
    // Student's t with four degrees of freedom, since other diseases kill far sooner.
    weights.push_back(one.ratio.evidence - 2.5 * std::log1p(odd * odd / 4));
  }
  const double best = *std::max_element(weights.begin(), weights.end());
  double total = 0;
  for (double& weight : weights) total += weight = std::exp(weight - best);
  for (double level : leader) rates.push_back(std::exp(level));

  Led led{Series(candidates_[0].carried.size())};
  for (int c = 0; c < size_of(candidates_); ++c) {
    const auto& [delay, probabilities, carried, ratio] = candidates_[c];
    const double weight = weights[c] / total;
    led.evidence += weight * ratio.evidence, led.noise += weight * ratio.noise;
    led.level_variance += weight * ratio.belief.level_variance, led.delay += weight * delay;
    double level = ratio.belief.level, growth = ratio.belief.growth;
    for (int day = 0; day < size_of(carried); ++day) {
      double sum = carried[day];
      for (int lag = 0; lag < std::min(size_of(probabilities), day - offset_ + 1); ++lag) {
        sum += probabilities[lag] * rates[day - offset_ - lag];
      }
      level += growth;
      // The drift fades too, or a long forecast would see the ratio vanish.
      growth = s.filter_persistence * growth + (day < 28 ? s.ratio_drift : 0);
      led.centre[day] += weight * (level + elasticity_ * std::log(sum + kLeastRate));
    }
  }
  return led;
}

}  // namespace episwarm::ensemble
