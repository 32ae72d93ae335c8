#include "episwarm/infer/renewal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/simulation.hpp"
#include "forecast/fading.hpp"
#include "forecast/future_reports.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Guard: keeps a long projection finite.
constexpr double kMostInfections = 1e15;
/// Guard: the share of a day's infections that others of that day can cause. At 1 they never end.
constexpr double kMostSameDay = 0.95;

/// A day's infections over the force of earlier ones, after a change to the Rt that they imply.
double changed(double ratio, const Intervention& change, double same_day) {
  const double rt = change.applied(ratio / (same_day * ratio + 1 - same_day));
  return rt * (1 - same_day) / (1 - std::min(rt * same_day, kMostSameDay));
}

}  // namespace

Renewal::Renewal(std::vector<RenewalVariant> variants, std::vector<double> imported, int first_day,
                 DispersionPrior dispersion, WalkPrior prior, double second_reading)
    : variants_(std::move(variants)),
      imported_(std::move(imported)),
      first_day_(first_day),
      dispersion_(dispersion),
      prior_(prior),
      second_reading_(second_reading) {
  require(second_reading == 0 ||
              (second_reading > 0 && second_reading < 1 && variants_.size() % 2 == 0),
          "A second reading needs a probability below 1, and as many variants as the first.");
  require(!variants_.empty() && first_day >= 2 && first_day + 1 < days() && days() <= kMostDays,
          "A renewal model needs days before its first Rt and after, and at most ", kMostDays, ".");
  for (double count : imported_) require(count >= 0, "Imported cases cannot be negative.");
  for (const auto& [generation, observation, same_day] : variants_) {
    require(same_day >= 0 && same_day < 1, "Not every infection can be on the day of its source.");
    for (double weight : generation) require(weight >= 0, "An interval has a negative weight.");
    require(size_of(generation) <= first_day &&
                std::abs(std::accumulate(generation.begin(), generation.end(), -1.0)) < 1e-6,
            "A generation interval must sum to 1, and fit before the first Rt.");
    require(!observation.reports().empty(), "There are no reports.");
    for (const Report& report : observation.reports()) {
      require(report.day < days() && observation.first_source(report) >= 0, "The report of day ",
              report.day, " rests on days that the model lacks.");
    }
  }
}

const RenewalVariant& Renewal::variant_of(const std::vector<double>& x) const {
  require(size_of(x) == dimension(), "Expected vectors of ", dimension(), " values.");
  const double last = size_of(variants_) - 1;
  return variants_[x.back() >= 0 ? std::lround(std::min(x.back(), last)) : 0];
}

double Renewal::force(const std::vector<double>& generation, const double* infections,
                      int day) const {
  double sum = 0;
  for (int lag = 1; lag <= size_of(generation); ++lag) {
    const int source = day - lag;
    sum += generation[lag - 1] * (infections[source] + imported_[std::min(source, days() - 1)]);
  }
  return sum;
}

std::vector<double> Renewal::forces(const std::vector<double>& generation,
                                    const double* infections) const {
  const std::vector<double> weights(generation.rbegin(), generation.rend());
  std::vector<double> all = imported_, sums(days());
  for (int day = 0; day < days(); ++day) all[day] += infections[day];
  kernels().moving_sums(days() - first_day_, weights.data(), size_of(weights),
                        &all[first_day_ - size_of(weights)], &sums[first_day_]);
  return sums;
}

double Renewal::last_rt(const std::vector<double>& x) const {
  return x[days() - 1] / force(variant_of(x).generation, x.data(), days() - 1);
}

std::vector<double> Renewal::delayed(const std::vector<double>& x,
                                     const std::vector<double>& future) const {
  const auto& [generation, observation, same_day] = variant_of(x);
  std::vector<double> infections(x.begin(), x.begin() + days());
  for (double rt : future) {
    const double next = rt * force(generation, infections.data(), size_of(infections));
    infections.push_back(std::min(next, kMostInfections));
  }
  const std::vector<double>& delay = observation.settings().delay;
  if (delay.empty()) return infections;
  const std::vector<double> weights(delay.rbegin(), delay.rend());
  std::vector<double> daily(infections.size());
  infections.insert(infections.begin(), delay.size() - 1, 0);
  kernels().moving_sums(size_of(daily), weights.data(), size_of(weights), infections.data(),
                        daily.data());
  return daily;
}

double Renewal::log_likelihood(const std::vector<double>& x) const {
  const ObservationModel& observation = variant_of(x).observation;
  double loss = observation.widening(x[days()]);
  for (const Report& report : observation.reports()) {
    const std::vector<double> weights = observation.sources(report);
    const auto first = x.begin() + observation.first_source(report);
    const double mean = std::inner_product(weights.begin(), weights.end(), first, 0.0);
    loss += observation.misfit(report, mean, x[days()]);
  }
  return -loss;
}

std::vector<double> Renewal::log_likelihood(const Batch& x) const {
  std::vector<double> values(x.count());
  for (int i = 0; i < x.count(); ++i) values[i] = log_likelihood(x.get(i));
  return values;
}

Batch Renewal::rt(const Batch& x) const {
  Batch numbers(x.count(), days(), std::nan(""));
  for_each_share(x.count(), kLanes, 1, [&](int first, int last) {
    for (int i = first; i < last; ++i) {
      const std::vector<double> own = x.get(i);
      const auto& [generation, observation, same_day] = variant_of(own);
      const std::vector<double> force = forces(generation, own.data());
      for (int day = first_day_; day < days(); ++day) {
        numbers(i, day) =
            own[day] / (same_day * (own[day] + imported_[day]) + (1 - same_day) * force[day]);
      }
    }
  });
  return numbers;
}

Batch Renewal::expected(const Batch& x, int ahead) const {
  require(ahead >= 0 && ahead <= kMostDays, "days must be from 0 to ", kMostDays, ".");
  Batch daily(x.count(), days() + ahead);
  for_each_share(x.count(), kLanes, 1, [&](int first, int last) {
    const Denormals flushed(Denormals::kFlushed);
    for (int i = first; i < last; ++i) {
      const std::vector<double> own = x.get(i);
      daily.set(i, delayed(own, std::vector<double>(ahead, last_rt(own))).data());
    }
  });
  return daily;
}

Batch Renewal::project(const Batch& x, int ahead, const Drift& drift,
                       const std::vector<Intervention>& scenario, std::uint64_t seed,
                       int threads) const {
  require(ahead >= 1 && ahead <= kMostDays, "days must be from 1 to ", kMostDays, ".");
  Batch reports(x.count(), ahead);
  for_each_share(x.count(), kLanes, thread_count(threads), [&](int first, int last) {
    const Denormals flushed(Denormals::kFlushed);
    std::vector<double> row(ahead);
    for (int i = first; i < last; ++i) {
      const std::vector<double> own = x.get(i);
      const std::uint64_t key = subkey(seed, static_cast<std::uint64_t>(i));
      const double log_rt = std::log(last_rt(own));
      std::vector<double> future = DriftPath(drift, ahead, key).transmission();
      for (int day = 0; day < ahead; ++day) {
        future[day] = std::exp(future[day] + log_rt + fading_shift(drift, log_rt, day));
        for (const Intervention& change : scenario) {
          if (change.holds_on(day))
            future[day] = changed(future[day], change, variant_of(own).same_day);
        }
      }
      const ObservationModel& observation = variant_of(own).observation;
      std::vector<double> output = delayed(own, future);
      if (observation.settings().incidence) {
        std::partial_sum(output.begin(), output.end(), output.begin());
      }
      draw_future_reports(observation, output, days() - 1, {own[days()]}, scramble(key),
                          row.data());
      reports.set(i, row.data());
    }
  });
  return reports;
}

}  // namespace episwarm
