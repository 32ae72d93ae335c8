#include "forecast/ensemble/drivers.hpp"

#include <map>
#include <numeric>

#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm::ensemble {
namespace {

struct Gamma {
  double mean, shape;
};
/// Assumed: the gamma delays that are tried, in days. Those of outcomes are broad, and run from
/// cholera's deaths to slow recoveries. A signal of the same infections may lead by a fixed time.
constexpr Gamma kBroad[] = {{3, 2.5}, {8, 2.5}, {15, 2.5}, {26, 2.5}};
constexpr Gamma kSharp[] = {{1, 2.5}, {7, 20}, {14, 40}, {21, 40}, {28, 40}};
/// Assumed: for steps of more days than this, a signal's delays are stretched in proportion.
constexpr double kStretchDays = 10;
/// Assumed: the sd of an outcome's log delay, whose prior has heavy tails for quicker diseases.
constexpr double kLogDelaySd = 0.3;
/// Guard: keeps deaths possible where no cases are seen.
constexpr double kLeastRate = 0.1;
/// Assumed: the elasticity is that of changes over so many steps, and filters need as many to
/// start.
constexpr int kSpanSteps = 3;
/// Assumed: a driver that is no known cause is first taken as likely to help as not.
constexpr double kUnprovenWeight = 0.5;
/// Assumed: the ratio's drift ends after so many days, or a long forecast would see it vanish.
constexpr int kDriftDays = 28;
/// Assumed: what one error counts for in the choice of a delay. Errors overlap and persist, and a
/// mean of several delays forecasts better than the best one.
constexpr double kErrorWorth = 0.08;
/// Assumed: a past forecast's error has this variance a step, beside the noise of counts.
constexpr double kStepVariance = 0.01;

/// The chance that each whole number of days is the delay.
Series kernel_of(Gamma delay) {
  Series kernel(static_cast<int>(delay.mean * (1 + 4.3 / std::sqrt(delay.shape))) + 1);
  for (int lag = 0; lag < size_of(kernel); ++lag) {
    const double x = (lag + 0.25) / delay.mean;
    kernel[lag] = std::exp((delay.shape - 1) * std::log(x) + delay.shape * (1 - x));
  }
  const double total = std::accumulate(kernel.begin(), kernel.end(), 0.0);
  for (double& chance : kernel) chance /= total;
  return kernel;
}

/// The days' worth of today's growth that so many days bring.
double reach(double days, double persistence) {
  return days <= 0 ? days : (1 - std::pow(persistence, days)) / (1 - persistence + 1e-12);
}

double fading_trend(const Track& track, int day, double days, const EnsembleSettings& s) {
  const double growth = track.growths[day];
  return track.levels[day] +
         growth * reach(days, growth > 0 ? s.rising_persistence : s.falling_persistence);
}

/// A source's rates as they were known on a `day`, and by its trend from then up to `last`.
Series rates_known_on(const Region& source, int day, int last, const EnsembleSettings& s) {
  const Track& track = source.own;
  Series rates(std::max(last + 1, 1));
  for (int d = 0; d < size_of(rates); ++d) {
    const bool is_settled = d <= day - source.seen().period / 2;
    rates[d] = is_settled ? track.rates[d]
                          : std::exp(std::min(fading_trend(track, day, d - day, s), kMostLogRate));
  }
  return rates;
}

/// Rates are level before their first day, and nothing after their last.
double through(const Series& kernel, const Series& rates, int day) {
  double sum = 0;
  for (int lag = std::max(day + 1 - size_of(rates), 0); lag < size_of(kernel); ++lag) {
    sum += kernel[lag] * rates[std::max(day - lag, 0)];
  }
  return sum;
}

/// The slope, shrunk toward 1 as James and Stein would.
double elasticity_of(const Slope& slope) {
  if (!(slope.xx > 0) || slope.count < 2) return 1;
  const double found = slope.xy / slope.xx, excess = found - 1;
  const double variance = std::max(slope.yy - found * slope.xy, 0.0) / slope.xx / (slope.count - 1);
  return 1 + excess * std::max(1 - variance / (excess * excess + 1e-12), 0.0);
}

void add_to(double& sum, double other, double weight) { sum += weight * other; }
void add_to(Slope& sum, const Slope& other, double weight) { sum.add(other, weight); }

/// Each region's evidence, with that of the others that have as many entries. As elsewhere, regions
/// count as the root of their number.
template <class Evidence>
std::vector<std::vector<Evidence>> pooled(std::vector<std::vector<Evidence>> all) {
  std::map<std::size_t, std::pair<std::vector<Evidence>, int>> totals;
  for (const auto& own : all) {
    auto& [total, count] = totals[own.size()];
    total.resize(own.size()), ++count;
    for (std::size_t k = 0; k < own.size(); ++k) add_to(total[k], own[k], 1);
  }
  for (auto& own : all) {
    const auto& [total, count] = totals[own.size()];
    const double share = 1 / (1 + std::sqrt(count));
    for (std::size_t k = 0; k < own.size(); ++k) {
      add_to(own[k], Evidence(own[k]), -share), add_to(own[k], total[k], share);
    }
  }
  return all;
}

}  // namespace

std::vector<Follower> Follower::of(const std::vector<Region>& regions,
                                   const std::vector<std::vector<Source>>& sources,
                                   const Hindsight& hindsight, const EnsembleSettings& s,
                                   int threads) {
  const int count = size_of(regions);
  std::vector<Follower> all(count);
  std::vector<std::vector<Slope>> slopes(count);
  std::vector<Series> evidence(count);
  for_each_task(count, threads, [&](int i) {
    all[i].propose(regions[i], sources[i], hindsight.step_days, s);
    slopes[i] = all[i].elasticities(regions[i], hindsight.step_days);
  });
  slopes = pooled(slopes);
  for_each_task(count, threads, [&](int i) {
    if (all[i].empty()) return;
    for (int c = 0; c < size_of(slopes[i]); ++c) {
      Candidate& one = all[i].candidates_[c];
      one.elasticity = sources[i][one.source].is_cause ? 1 : elasticity_of(slopes[i][c]);
    }
    all[i].try_out(regions[i], sources[i], hindsight, hindsight.regions[i], s);
    evidence[i] = all[i].log_evidence();
  });
  evidence = pooled(evidence);
  for (int i = 0; i < count; ++i) {
    all[i].choose(evidence[i]);
    slopes[i] = all[i].gains(hindsight.leads);
  }
  slopes = pooled(slopes);
  for (int i = 0; i < count; ++i) all[i].gains_ = slopes[i];
  return all;
}

void Follower::propose(const Region& region, const std::vector<Source>& sources, double step_days,
                       const EnsembleSettings& s) {
  past_days_ = size_of(region.own.levels);
  for (int index = 0; index < size_of(sources); ++index) {
    const auto& [source, is_cause] = sources[index];
    has_cause_ |= is_cause;
    std::vector<Gamma> delays(std::begin(kBroad), std::end(kBroad));
    if (!is_cause) delays.insert(delays.end(), std::begin(kSharp), std::end(kSharp));
    for (Gamma delay : delays) {
      if (!is_cause) delay.mean *= std::max(step_days / kStretchDays, 1.0);
      const double odd = is_cause ? std::log(delay.mean / s.delay) / kLogDelaySd : 0;
      Candidate one{index,
                    region.passed - source->passed,
                    delay.mean,
                    -2.5 * std::log1p(odd * odd / 4),
                    kernel_of(delay),
                    {}};
      const int shift = source->origin() - region.origin();
      for (int day = 0; day < past_days_ + region.ahead; ++day) {
        one.delayed.push_back(through(one.kernel, source->own.rates, day + shift));
      }
      // A source that ends before the series is carried on by its trend, for the ratio's sake.
      if (one.offset < 0) {
        const Series rates =
            rates_known_on(*source, size_of(source->own.levels) - 1, past_days_ - 1 + shift, s);
        for (int day = 0; day < past_days_; ++day) {
          one.delayed[day] = through(one.kernel, rates, day + shift);
        }
      }
      candidates_.push_back(std::move(one));
    }
  }
}

std::vector<Slope> Follower::elasticities(const Region& region, double step_days) const {
  const int span = static_cast<int>(kSpanSteps * step_days), stride = span / kSpanSteps;
  const auto change = [&](const Series& rates, int day) {
    return std::log((rates[day] + kLeastRate) / (rates[day - span] + kLeastRate));
  };
  std::vector<Slope> slopes(candidates_.size());
  for (int c = 0; c < size_of(slopes); ++c) {
    for (int day = past_days_ - 1; day >= 2 * span; day -= stride) {
      slopes[c].add(change(candidates_[c].delayed, day), change(region.own.rates, day),
                    1.0 / kSpanSteps);
    }
  }
  return slopes;
}

void Follower::try_out(const Region& region, const std::vector<Source>& sources,
                       const Hindsight& hindsight, const RegionHindsight& past,
                       const EnsembleSettings& s) {
  const double step_days = hindsight.step_days, unit = region.seen().unit;
  const int leads = size_of(past.hindcasts), ages = size_of(past.hindcasts[0]);
  own_errors_.assign(leads, Series(ages, kUnknown)), precisions_ = own_errors_;
  for (Candidate& one : candidates_) {
    Series exposures(past_days_);
    for (int day = 0; day < past_days_; ++day) {
      const double log_exposure = one.elasticity * std::log(one.delayed[day] + kLeastRate);
      exposures[day] = std::exp(std::clamp(log_exposure, -kMostLogRate, kMostLogRate));
    }
    one.ratio = track_ratio(region.series.observation, exposures, s);
    one.errors = own_errors_;
  }

  const int first = region.series.observation.reports()[0].day + kSpanSteps * step_days;
  for (int age = 1; age < ages; ++age) {
    const int day = region.origin() - static_cast<int>(std::lround(age * step_days));
    if (day < first || day >= past_days_) continue;
    std::vector<Series> rates;
    for (const auto& [source, is_cause] : sources) {
      const int today = day + source->origin() - region.origin();
      const int until =
          std::clamp(today + region.passed - source->passed, 0, size_of(source->own.levels) - 1);
      rates.push_back(rates_known_on(*source, until, today + kDrivenLead * step_days + 1, s));
    }
    for (int k = 0; k < leads; ++k) {
      const auto& [growth, combined, outcome] = past.hindcasts[k][age];
      if (!known(outcome)) continue;
      const auto error = [&, outcome = outcome](double log_rate) {
        const double rate = unit * std::exp(std::min(log_rate, kMostLogRate));
        return std::log((outcome + past.floor) / (rate + past.floor));
      };
      const int days = std::lround(hindsight.leads[k] * step_days - region.middle(step_days));
      // Daily reports say more of the latest days than their weekly record does.
      const double own =
          region.is_weekly() ? std::log(growth / unit) : fading_trend(region.own, day, days, s);
      own_errors_[k][age] = error(own + std::log(combined / growth));
      const double noise = count_variance(outcome + past.floor,
                                          unit * count_rate(region.seen(), step_days), past.floor);
      precisions_[k][age] = 1 / (noise + kStepVariance * hindsight.leads[k]);
      for (Candidate& one : candidates_) {
        const int then = day + days + sources[one.source].region->origin() - region.origin();
        const double delayed = through(one.kernel, rates[one.source], then) + kLeastRate;
        one.errors[k][age] = error(one.ratio.levels[day] +
                                   one.ratio.growths[day] * reach(days, s.filter_persistence) +
                                   one.elasticity * std::log(delayed));
      }
    }
  }
}

/// That of Laplace errors, over the first two leads.
Series Follower::log_evidence() const {
  Series evidence;
  for (const Candidate& one : candidates_) {
    double size = kLeastError, count = 0;
    for (int k = 0; k < 2; ++k) {
      for (int age = 0; age < size_of(one.errors[k]); ++age) {
        const double error = std::abs(one.errors[k][age]) * std::sqrt(precisions_[k][age]);
        if (known(error)) size += error, count += kErrorWorth;
      }
    }
    evidence.push_back(-count * std::log(size));
  }
  return evidence;
}

void Follower::choose(const Series& log_evidence) {
  double best = -HUGE_VAL, total = 0;
  for (int c = 0; c < size_of(candidates_); ++c) {
    best = std::max(best, candidates_[c].weight = log_evidence[c] + candidates_[c].log_prior);
  }
  for (Candidate& one : candidates_) total += one.weight = std::exp(one.weight - best);
  for (Candidate& one : candidates_) one.weight /= total;
}

std::vector<Slope> Follower::gains(const Leads& leads) const {
  std::vector<Slope> gains(own_errors_.size());
  for (int k = 0; k < size_of(gains); ++k) {
    for (int age = 0; age < size_of(own_errors_[k]); ++age) {
      const double own = own_errors_[k][age], root = std::sqrt(precisions_[k][age]);
      double led = 0;
      for (const Candidate& one : candidates_) led += one.weight * one.errors[k][age];
      // Dividing by the errors' size makes the weight nearly that of least absolute error.
      const double scale = root / std::sqrt(1 + root * (std::abs(own) + std::abs(led)) / 2);
      gains[k].add(scale * (own - led), scale * own, 1.0 / leads[k]);
    }
  }
  return gains;
}

Follower::Led Follower::led(const std::vector<const Series*>& centres,
                            const EnsembleSettings& s) const {
  std::vector<Series> rates;
  for (const Series* centre : centres) {
    Series& own = rates.emplace_back();
    for (double level : *centre) own.push_back(std::exp(level));
  }
  Led led;
  led.centre.resize(candidates_[0].delayed.size() - past_days_), led.shares.resize(centres.size());
  for (const Candidate& one : candidates_) {
    const double weight = one.weight;
    led.noise += weight * one.ratio.noise, led.delay += weight * one.delay;
    led.level_variance += weight * one.ratio.belief.level_variance;
    led.elasticity += weight * one.elasticity, led.shares[one.source] += weight;
    double level = one.ratio.belief.level, growth = one.ratio.belief.growth;
    for (int day = 0; day < size_of(led.centre); ++day) {
      double sum = one.delayed[past_days_ + day] + kLeastRate;
      for (int lag = 0; lag < std::min(size_of(one.kernel), day - one.offset + 1); ++lag) {
        sum += one.kernel[lag] * rates[one.source][day - one.offset - lag];
      }
      level += growth, growth *= s.filter_persistence;
      if (has_cause_ && day < kDriftDays) growth += s.ratio_drift;
      led.centre[day] += weight * (level + one.elasticity * std::log(sum));
    }
  }

  const double usual = has_cause_ ? s.cause_weight : kUnprovenWeight;
  const double prior = has_cause_ ? s.cause_errors : s.driver_errors;
  for (const Slope& gain : gains_) {
    const double weight = std::clamp(gain.shrunk(usual, prior), 0.0, 1.0);
    const double left = gain.yy - 2 * weight * gain.xy + weight * weight * gain.xx;
    const double shown = std::log((left + kLeastError) / (gain.yy + kLeastError)) / 2;
    const double expected = has_cause_ ? weight * std::log(s.cause_sd) : 0;
    led.weights.push_back(weight);
    led.sd_factors.push_back(std::exp(mix(expected, shown, gain.count / (gain.count + prior))));
  }
  return led;
}

}  // namespace episwarm::ensemble
