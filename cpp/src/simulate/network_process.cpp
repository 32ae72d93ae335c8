#include "episwarm/detail/network_process.hpp"

#include <algorithm>
#include <utility>

#include "episwarm/parallel.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

Batch batch_of_one(const std::vector<double>& x) {
  Batch one(1, size_of(x));
  one.set(0, x.data());
  return one;
}

/// The first region in view, and the one after the last.
std::pair<int, int> regions_in_view(int region, int regions) {
  if (region == NetworkProcess::kAllRegions) return {0, regions};
  require(region >= 0 && region < regions, "No such region.");
  return {region, region + 1};
}

}  // namespace

NetworkRun::NetworkRun(int day_count, int region_count)
    : days(day_count),
      regions(region_count),
      states(days * kCompartments * regions),
      rates(days * kRates * regions),
      series(kSeries * days * regions) {}

double NetworkRun::infections(int day, int i) const {
  double people = 0;
  for (int c = 0; c < kCompartments; ++c) people += state(day, c, i);
  const double contacts =
      rate(day, kBeta, i) * state(day, kActive, i) + rate(day, kAlpha, i) * state(day, kExposed, i);
  return contacts * state(day, kSusceptible, i) / std::max(people, 1.0);
}

NetworkProcess::NetworkProcess(int regions, DailyTrips trips, bool cases_travel)
    : regions_(regions), trips_(std::move(trips)), cases_travel_(cases_travel) {
  require(regions > 0 && days() >= 2, "A network needs a region and two days.");
  for (const std::vector<Trip>& day : trips_) {
    for (const Trip& trip : day) {
      require(std::min(trip.origin, trip.destination) >= 0 &&
                  std::max(trip.origin, trip.destination) < regions && trip.share >= 0,
              "A trip needs two of the ", regions, " regions and a share that is not negative.");
    }
  }
}

void NetworkProcess::for_each_run(const Batch& x, int threads,
                                  const std::function<void(int, const NetworkRun&)>& visit) const {
  require(x.length() == objective().dimension(), "Expected vectors of ", objective().dimension(),
          " values.");
  for_each_task(x.blocks(), thread_count(threads), [&](int index) {
    Batch block(std::min(kLanes, x.count() - index * kLanes), x.length());
    std::copy(x.block(index), x.block(index + 1), block.block(0));
    const Batch traced = trace(block);
    NetworkRun run(days(), regions_);
    for (int lane = 0; lane < block.count(); ++lane) {
      fill(block, traced, lane, run);
      visit(index * kLanes + lane, run);
    }
  });
}

NetworkRun NetworkProcess::run(const std::vector<double>& x) const {
  const Batch one = batch_of_one(x);
  NetworkRun run(days(), regions_);
  fill(one, trace(one), 0, run);
  return run;
}

NetworkImports NetworkProcess::imports(const std::vector<double>& x) const {
  const NetworkRun run = this->run(x);
  const std::size_t n = regions_;
  const std::vector<double> zeros(n);
  NetworkImports found{zeros, zeros, zeros, std::vector<int>(n, -1)};
  std::vector<double> moved(n * n);  // [destination][origin]
  for (int day = 0; day + 1 < days(); ++day) {
    for (const auto& [origin, destination, share] : trips_[day]) {
      double infected = run.state(day, NetworkRun::kExposed, origin);
      if (cases_travel_) infected += run.state(day, NetworkRun::kActive, origin);
      moved[destination * n + origin] += share * infected;
      found.imported[destination] += share * infected;
      found.exported[origin] += share * infected;
    }
    for (int i = 0; i < regions_; ++i) found.local[i] += run.infections(day, i);
  }
  for (std::size_t i = 0; i < n; ++i) {
    const double* sources = &moved[i * n];
    if (found.imported[i] > 0) {
      found.main_source[i] = static_cast<int>(std::max_element(sources, sources + n) - sources);
    }
  }
  return found;
}

Batch NetworkProcess::curves(const Batch& x, int region, int threads) const {
  const std::pair<int, int> view = regions_in_view(region, regions_);
  Batch result(x.count(), NetworkRun::kSeries * days());
  for_each_run(x, threads, [&](int draw, const NetworkRun& run) {
    for (int series = 0; series < NetworkRun::kSeries; ++series) {
      for (int day = 0; day < days(); ++day) {
        double sum = 0;
        for (int i = view.first; i < view.second; ++i) sum += run.modelled(series, day, i);
        result(draw, series * days() + day) = sum;
      }
    }
  });
  return result;
}

Batch NetworkProcess::rt(const Batch& x, int region, int threads) const {
  const std::pair<int, int> view = regions_in_view(region, regions_);
  Batch result(x.count(), days());
  for_each_run(x, threads, [&](int draw, const NetworkRun& run) {
    for (int day = 0; day < days(); ++day) {
      double infected = 0, confirmed = 0;
      for (int i = view.first; i < view.second; ++i) {
        infected += run.infections(day, i), confirmed += run.confirmations(day, i);
      }
      result(draw, day) = infected / confirmed;
    }
  });
  return result;
}

NetworkOrigin NetworkProcess::origin(const Batch& x, int threads) const {
  NetworkOrigin last{Batch(x.count(), NetworkRun::kCompartments * regions_),
                     Batch(x.count(), NetworkRun::kRates * regions_)};
  for_each_run(x, threads, [&](int draw, const NetworkRun& run) {
    last.states.set(draw, &run.states[run.states.size() - last.states.length()]);
    last.rates.set(draw, &run.rates[run.rates.size() - last.rates.length()]);
  });
  return last;
}

NetworkOrigin NetworkProcess::drifting_origin(const Batch& x, int, int, std::uint64_t,
                                              int threads) const {
  return origin(x, threads);
}

}  // namespace episwarm
