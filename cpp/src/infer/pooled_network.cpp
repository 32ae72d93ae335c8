#include "episwarm/detail/pooled_network.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "episwarm/parallel.hpp"
#include "require.hpp"
#include "simd/network_plans.hpp"

namespace episwarm {
namespace {

/// Assumed: transmission may change severalfold within a month, and mostly in all regions at once.
/// Its median is kappa, so that Rt tends back to 1.
constexpr Matern kCommonAlpha{0.9, 22}, kOwnAlpha{0.25, 30};
/// Assumed: a case is active for two weeks, but rules for discharge differ widely and change.
constexpr double kMedianGamma = 0.07;
constexpr Matern kCommonGamma{1.6, 40}, kOwnGamma{0.7, 30};
/// Assumed: Student's t with so few degrees of freedom does not read a backlog as growth.
constexpr double kRobustTailDf = 4;
/// Assumed: the first days' counts give E only to a factor of ten or so; and where they are zero,
/// there may yet be a tenth of a person.
constexpr double kFirstExposedLogSd = 2, kLeastFirstExposed = 0.1;
/// Assumed: infections a day that no listed trip explains, so that a clean region can catch one.
constexpr double kStrayArrivals = 0.002;
/// Guard: a search starts with Rt of at least a quarter, alpha of at most 5, and gamma as if ten
/// more cases had been active and one had ended.
constexpr double kLeastStartingRt = 0.25, kMostStartingAlpha = 5, kStartingActive = 10;
/// Derived: a stream that `project_network` never takes from the same seed.
constexpr std::uint64_t kFutureRatesStream = ~std::uint64_t{0};

constexpr NetworkRun::Rate kPooledRates[] = {NetworkRun::kAlpha, NetworkRun::kGamma};

/// Fills NaN with straight lines, or at the ends with the nearest value; with zeros if all are.
void bridge_gaps(std::vector<double>& values) {
  int last = -1;
  for (int k = 0; k < size_of(values); ++k) {
    if (std::isnan(values[k])) continue;
    const double from = values[last < 0 ? k : last], slope = (values[k] - from) / (k - last);
    for (int gap = last + 1; gap < k; ++gap) values[gap] = from + slope * (gap - last);
    last = k;
  }
  std::fill(values.begin() + (last + 1), values.end(), last < 0 ? 0 : double{values[last]});
}

/// Three-day means over `divisor`, reflected at the ends.
std::vector<double> smoothed_counts(const std::vector<double>& table, int regions, double divisor) {
  const int days = size_of(table) / regions;
  std::vector<double> means(table.size()), own(days);
  for (int i = 0; i < regions; ++i) {
    for (int day = 0; day < days; ++day) own[day] = table[day * regions + i];
    bridge_gaps(own);
    for (int day = 0; day < days; ++day) {
      const double before = own[day > 0 ? day - 1 : 1],
                   after = own[day + (day + 1 < days ? 1 : -1)];
      means[day * regions + i] = (before + own[day] + after) / 3 / divisor;
    }
  }
  return means;
}

std::vector<double> daily_totals(const std::vector<double>& table, int regions) {
  std::vector<double> totals;
  for (auto day = table.begin(); day != table.end(); day += regions) {
    totals.push_back(std::accumulate(day, day + regions, 0.0));
  }
  return totals;
}

/// The mean of daily values under a normal weight about `centre`.
double mean_near(const std::vector<double>& daily, double centre, double sd) {
  double sum = 0, weights = 0;
  for (int day = 0; day < size_of(daily); ++day) {
    const double weight = std::exp(-0.5 * std::pow((centre - day) / sd, 2));
    sum += weight * daily[day], weights += weight;
  }
  return sum / weights;
}

}  // namespace

PooledNetwork::PooledNetwork(DailyTrips trips, PooledInputs inputs)
    : NetworkProcess(size_of(inputs.populations), std::move(trips), false),
      inputs_(checked(std::move(inputs))),
      places_(places_among_knots()),
      seen_exposed_(smoothed_counts(inputs_.counts[0].usual, regions(), inputs_.kappa)),
      loss_(built_loss()) {}

PooledInputs PooledNetwork::checked(PooledInputs inputs) const {
  const int cells = days() * regions();
  require(days() >= 3 && size_of(inputs.confirmed) == cells && size_of(inputs.active) == cells,
          "Expected confirmed and active cases for each region, on three days or more.");
  require(inputs.counts.size() == 1 || inputs.counts.size() == 2, "Expected one rate or two.");
  for (const PooledCounts& counts : inputs.counts) {
    require(size_of(counts.usual) == cells - regions(), "Expected a count a step and region.");
  }
  const std::vector<double>& knots = inputs.knots;
  require(!knots.empty() && knots.back() == days() - 1 &&
              std::adjacent_find(knots.begin(), knots.end(), std::greater_equal()) == knots.end(),
          "Knots must rise to the last day.");
  require(inputs.kappa > 0, "kappa must be positive.");
  return inputs;
}

double PooledNetwork::first_log_sd() { return kFirstExposedLogSd; }

PooledNetwork::RatePrior PooledNetwork::prior_of(int rate) const {
  require(rate >= 0 && rate < rates(), "No such rate.");
  RatePrior prior = rate == 0 ? RatePrior{inputs_.kappa, kCommonAlpha, kOwnAlpha}
                              : RatePrior{kMedianGamma, kCommonGamma, kOwnGamma};
  if (const auto& given = inputs_.counts[rate].prior) {
    prior.median = given->first, prior.common.sd = given->second;
  }
  return prior;
}

std::vector<double> PooledNetwork::places_among_knots() const {
  const std::vector<double>& at = inputs_.knots;
  std::vector<double> places;
  for (int day = 0, next = 0; day < days(); ++day) {
    while (at[next] < day) ++next;
    places.push_back(next == 0 ? 0 : next - 1 + (day - at[next - 1]) / (at[next] - at[next - 1]));
  }
  return places;
}

std::vector<double> PooledNetwork::first_exposed() const {
  std::vector<double> first(seen_exposed_.begin(), seen_exposed_.begin() + regions());
  for (double& exposed : first) exposed += kLeastFirstExposed;
  return first;
}

PooledLoss PooledNetwork::built_loss() const {
  const int n = regions(), steps = days() - 1;
  std::vector<double> staying(steps * n, 1 - inputs_.kappa), arrivals(steps * n, kStrayArrivals);
  for (int day = 0; day < steps; ++day) {
    for (const auto& [origin, destination, share] : trips()[day]) {
      arrivals[day * n + destination] += seen_exposed_[day * n + origin] * share;
      staying[day * n + origin] = std::max(staying[day * n + origin] - share, 0.0);
    }
  }
  std::vector<double> exposures[2] = {{}, {inputs_.active.begin(), inputs_.active.end() - n}};
  for (int cell = 0; cell < steps * n; ++cell) {
    const double susceptible = 1 - inputs_.confirmed[cell] / inputs_.populations[cell % n];
    exposures[0].push_back(std::clamp(susceptible, 0.0, 1.0));
  }
  PooledData data{knots(),
                  {places_.begin(), places_.end() - 1},
                  inputs_.kappa,
                  inputs_.robust ? kRobustTailDf : 0,
                  std::move(staying),
                  std::move(arrivals),
                  first_exposed(),
                  kFirstExposedLogSd,
                  {}};
  std::vector<std::vector<ObservationModel>> reports;
  for (int r = 0; r < rates(); ++r) {
    const RatePrior prior = prior_of(r);
    data.rates.push_back({{},
                          exposures[r],
                          inputs_.counts[r].dispersion,
                          std::log(prior.median),
                          prior.common.whitening(inputs_.knots),
                          prior.own.whitening(inputs_.knots)});
    reports.push_back(inputs_.counts[r].reports);
  }
  return {std::move(data), reports};
}

std::vector<double> PooledNetwork::start() const {
  const int steps = days() - 1;
  const double kappa = inputs_.kappa;
  const std::vector<double> exposed = daily_totals(seen_exposed_, regions());
  std::vector<std::vector<double>> daily(rates());
  for (int day = 0; day < steps; ++day) {
    const int before = std::max(day - 1, 0), after = std::min(day + 1, steps - 1);
    const double growth =
        (std::log1p(exposed[after]) - std::log1p(exposed[before])) / (after - before);
    daily[0].push_back(
        std::min(std::max(kappa + growth, kappa * kLeastStartingRt), kMostStartingAlpha));
  }
  if (rates() > 1) {
    const std::vector<double> active = daily_totals(inputs_.active, regions());
    daily[1] = daily_totals(smoothed_counts(inputs_.counts[1].usual, regions(), 1), regions());
    for (int day = 0; day < steps; ++day) {
      daily[1][day] = (daily[1][day] + 1) / (active[day] + kStartingActive);
    }
  }
  std::vector<double> common;
  for (const std::vector<double>& rate : daily) {
    for (double knot : inputs_.knots)
      common.push_back(mean_near(rate, knot, 0.5 * steps / knots()));
  }
  std::vector<double> x = common;
  for (double first : first_exposed()) {
    x.push_back(first);
    x.insert(x.end(), common.begin(), common.end());
  }
  return x;
}

void PooledNetwork::fill(const Batch& block, const Batch& traced, int lane, NetworkRun& run) const {
  using R = NetworkRun;
  const int n = regions();
  std::vector<double> logs = block.get(lane);
  for (double& value : logs) value = std::log(value);
  for (int day = 0; day < days(); ++day) {
    const int left = static_cast<int>(places_[day]), right = std::min(left + 1, knots() - 1);
    for (int i = 0, cell = day * n; i < n; ++i, ++cell) {
      run.rate(day, R::kKappa, i) = inputs_.kappa;
      for (int r = 0; r < rates(); ++r) {
        const double* own = &logs[first_of(i) + 1 + r * knots()];
        run.rate(day, kPooledRates[r], i) =
            std::exp(own[left] + (places_[day] - left) * (own[right] - own[left]));
      }
      const double exposed = traced(lane, cell);
      const double confirmed = inputs_.confirmed[cell], active = inputs_.active[cell];
      run.state(day, R::kSusceptible, i) =
          std::max(inputs_.populations[i] - confirmed - exposed, 0.0);
      run.state(day, R::kExposed, i) = exposed;
      run.state(day, R::kActive, i) = active;
      run.state(day, R::kRemoved, i) = confirmed - active;

      // Each day's active cases are foreseen from the reports of the day before.
      const double added = run.confirmations(std::max(day - 1, 0), i);
      run.modelled(R::kNewCases, day, i) = added;
      run.modelled(R::kTotalCases, day, i) =
          day == 0 ? confirmed : run.modelled(R::kTotalCases, day - 1, i) + added;
      run.modelled(R::kActiveCases, day, i) =
          day == 0 ? active
                   : inputs_.active[cell - n] * (1 - run.rate(day - 1, R::kGamma, i)) + added;
    }
  }
}

std::vector<double> PooledNetwork::log_likelihood(const Batch& x, int threads) const {
  require(x.length() == loss_.dimension(), "Expected vectors of ", loss_.dimension(), " values.");
  std::vector<double> sums(x.count());
  // A block at a time, since the observation models score eight running totals at once.
  for_each_task(x.blocks(), thread_count(threads), [&](int index) {
    const int first = index * kLanes, lanes = std::min(kLanes, x.count() - first);
    Batch block(lanes, x.length());
    std::copy(x.block(index), x.block(index + 1), block.block(0));
    std::vector<Batch> totals(rates() * regions(), Batch(lanes, days()));
    for_each_run(block, 1, [&](int lane, const NetworkRun& run) {
      for (int k = 0; k < size_of(totals); ++k) {
        for (int day = 0, i = k % regions(); day + 1 < days(); ++day) {
          const double mean = k < regions() ? run.confirmations(day, i)
                                            : run.rate(day, NetworkRun::kGamma, i) *
                                                  run.state(day, NetworkRun::kActive, i);
          totals[k](lane, day + 1) = totals[k](lane, day) + mean + kLeastPooledCount;
        }
      }
    });
    for (int k = 0; k < size_of(totals); ++k) {
      const PooledCounts& counts = inputs_.counts[k / regions()];
      const std::vector<double> parts =
          counts.reports[k % regions()].log_likelihood(totals[k], counts.dispersion);
      for (int lane = 0; lane < lanes; ++lane) sums[first + lane] += parts[lane];
    }
  });
  return sums;
}

NetworkOrigin PooledNetwork::drifting_origin(const Batch& x, int ahead, int knot_days,
                                             std::uint64_t seed, int threads) const {
  require(ahead >= 0 && knot_days > 0, "Expected some days ahead, and between knots.");
  std::vector<double> later;
  for (int k = 1; k <= ahead / knot_days + 1; ++k) later.push_back(days() - 1 + k * knot_days);
  std::vector<MaternContinuation> common, own;
  for (int r = 0; r < rates(); ++r) {
    common.emplace_back(prior_of(r).common, inputs_.knots, later);
    own.emplace_back(prior_of(r).own, inputs_.knots, later);
  }
  const NetworkOrigin last = origin(x, threads);
  const int n = regions(), each = last.rates.length();
  Batch drawn(x.count(), (1 + size_of(later)) * each);
  for_each_share(x.count(), kLanes, thread_count(threads), [&](int first, int end) {
    std::vector<double> known(knots());
    for (int draw = first; draw < end; ++draw) {
      for (int j = 0; j < drawn.length(); ++j) drawn(draw, j) = last.rates(draw, j % each);
      Random random(subkey(seed, kFutureRatesStream), draw);
      for (int r = 0; r < rates(); ++r) {
        const double median = prior_of(r).median;
        std::vector<double> shared(later.size(), std::log(median));
        for (int k = 0; k < knots(); ++k) known[k] = std::log(x(draw, r * knots() + k) / median);
        common[r].add_draw(known, random, shared);
        for (int i = 0; i < n; ++i) {
          for (int k = 0, j = r * knots(); k < knots(); ++k, ++j) {
            known[k] = std::log(x(draw, first_of(i) + 1 + j) / x(draw, j));
          }
          std::vector<double> path = shared;
          own[r].add_draw(known, random, path);
          for (int t = 0; t < size_of(path); ++t) {
            drawn(draw, (t + 1) * each + kPooledRates[r] * n + i) = std::exp(path[t]);
          }
        }
      }
    }
  });
  return {last.states, std::move(drawn)};
}

}  // namespace episwarm
