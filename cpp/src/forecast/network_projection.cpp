#include "episwarm/forecast/network_projection.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "episwarm/detail/network_process.hpp"
#include "episwarm/parallel.hpp"
#include "forecast/fading.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

using Rate = NetworkRun::Rate;
using Compartment = NetworkRun::Compartment;

/// For each region, whether it is among `chosen`. All are, if none is.
std::vector<bool> is_among(const std::vector<int>& chosen, int regions) {
  std::vector<bool> found(regions, chosen.empty());
  for (int region : chosen) {
    require(region >= 0 && region < regions, "No such region.");
    found[region] = true;
  }
  return found;
}

/// The shares that travel on each route, a day after another.
class FutureTravel {
 public:
  explicit FutureTravel(const NetworkProjection& p) : p_(p) {
    std::map<std::pair<int, int>, int> places;
    for (const std::vector<Trip>& day : p.recent) {
      for (const Trip& trip : day) {
        require(std::min(trip.origin, trip.destination) >= 0 &&
                    std::max(trip.origin, trip.destination) < size_of(p.regions),
                "No such region.");
        const std::pair route(trip.origin, trip.destination);
        if (places.emplace(route, size_of(routes_)).second) routes_.push_back(trip);
      }
    }
    for (const std::vector<Trip>& day : p.recent) {
      std::vector<double>& shares = days_.emplace_back(routes_.size());
      for (const Trip& trip : day) shares[places[{trip.origin, trip.destination}]] += trip.share;
    }
  }

  Travel next(int ahead) {
    const std::vector<double> factors = factors_on(ahead);
    std::vector<double> usual(p_.regions.size()), leaving(usual), mean(routes_.size());
    while (size_of(days_) > p_.flow_days) days_.pop_front();
    for (int k = 0; k < size_of(routes_); ++k) {
      usual[routes_[k].origin] += days_.back()[k];
      leaving[routes_[k].origin] += routes_[k].share = factors[k] * days_.back()[k];
      for (const std::vector<double>& day : days_) mean[k] += day[k] / size_of(days_);
    }
    const auto most = std::max_element(leaving.begin(), leaving.end()) - leaving.begin();
    require(leaving[most] <= 1 + 1e-9, "With travel at ", leaving[most] / usual[most],
            " times its level, the outflow from ", p_.regions[most], " is above its population.");
    days_.push_back(std::move(mean));
    return {size_of(p_.regions), routes_};
  }

 private:
  /// For each route.
  std::vector<double> factors_on(int ahead) const {
    std::vector<double> factors(routes_.size(), p_.travel_factors[ahead]);
    for (const TravelChange& change : p_.travel_changes) {
      const std::vector<bool> chosen = is_among(change.regions, size_of(p_.regions));
      for (int k = 0; change.first_day <= ahead && ahead <= change.last_day && k < size_of(routes_);
           ++k) {
        if (chosen[routes_[k].origin] || chosen[routes_[k].destination])
          factors[k] *= change.factor;
      }
    }
    return factors;
  }

  const NetworkProjection& p_;
  std::vector<Trip> routes_;
  std::deque<std::vector<double>> days_;
};

}  // namespace

void project_network(const NetworkProjection& p, Batch states, const Batch& rates,
                     const Drift& drift, const std::vector<Intervention>& interventions,
                     std::uint64_t seed, int threads, double* new_cases, double* active) {
  const int n = size_of(p.regions), draws = states.count(), days = size_of(p.travel_factors);
  require(n > 0 && !p.recent.empty() && p.flow_days > 0 && p.knot_days > 0 && p.origin >= 0 &&
              states.length() == 4 * n && rates.count() == draws &&
              rates.length() >= Rate::kRates * n,
          "Expected travel, and four states and rates for each region.");
  for (const auto* models : {&p.cases, &p.removals}) {
    require(models->empty() || size_of(*models) == n, "Expected reports for each region, or none.");
  }
  std::vector<RegionalIntervention> changes;
  for (const Intervention& change : interventions) changes.push_back({change, {}});
  changes.insert(changes.end(), p.rate_changes.begin(), p.rate_changes.end());
  std::vector<std::vector<Intervention>> changes_in(n);
  for (const auto& [change, regions] : changes) {
    require(change.rate >= 0 && change.rate < Rate::kRates, "No such rate.");
    const std::vector<bool> chosen = is_among(regions, n);
    for (int i = 0; i < n; ++i) {
      if (chosen[i]) changes_in[i].push_back(change);
    }
  }
  const int last_knot = rates.length() / (Rate::kRates * n) - 1, team = thread_count(threads);
  Batch today(draws, Rate::kRates * n);

  const auto set_rates = [&](int day, int draw, int i) {
    const int left = std::min(day / p.knot_days, last_knot), right = std::min(left + 1, last_knot);
    const double along = static_cast<double>(day % p.knot_days) / p.knot_days;
    double rate[Rate::kRates];
    for (int r = 0; r < Rate::kRates; ++r) {
      const double from = rates(draw, (left * Rate::kRates + r) * n + i);
      const double to = rates(draw, (right * Rate::kRates + r) * n + i);
      rate[r] = from == to ? from : from * std::pow(to / from, along);
    }
    if (rate[Rate::kAlpha] > rate[Rate::kKappa] && rate[Rate::kKappa] > 0) {
      rate[Rate::kAlpha] *=
          std::exp(fading_shift(drift, std::log(rate[Rate::kAlpha] / rate[Rate::kKappa]), day));
    }
    for (const Intervention& change : changes_in[i]) {
      if (change.holds_on(day)) rate[change.rate] = change.applied(rate[change.rate]);
    }
    // No more than everybody moves on in a day.
    for (int r = 0; r < Rate::kRates; ++r) {
      today(draw, r * n + i) = r < Rate::kKappa ? rate[r] : std::min(rate[r], 1.0);
    }
  };

  // Moves I and R to where the day's reports put them.
  const auto report = [&](int day, int draw, int i, Batch& next) {
    const auto reported = [&](const auto& models, double mean, double dispersion, int series) {
      if (models.empty()) return mean;
      Random random(subkey(subkey(seed, std::uint64_t{2} * day + series), std::uint64_t{1} * draw),
                    i);
      const double weekday = models[i].settings().weekdays[(p.origin + 1 + day) % 7];
      return models[i].draw(mean * weekday, dispersion, random);
    };
    // A daily step can take more from a compartment than it holds.
    for (int c = 0; c < 4; ++c) next(draw, c * n + i) = std::max(next(draw, c * n + i), 0.0);
    const double onsets =
        today(draw, Rate::kKappa * n + i) * states(draw, Compartment::kExposed * n + i);
    const double ended =
        today(draw, Rate::kGamma * n + i) * states(draw, Compartment::kActive * n + i);
    const double cases = reported(p.cases, onsets, p.case_dispersion, 0);
    double& ill = next(draw, Compartment::kActive * n + i);
    ill += cases - onsets;
    const double extra =
        std::min(reported(p.removals, ended, p.removal_dispersion, 1) - ended, ill);
    ill -= extra;
    next(draw, Compartment::kRemoved * n + i) += extra;
    const std::size_t cell = (std::size_t{1} * i * draws + draw) * days + day;
    new_cases[cell] = cases, active[cell] = ill;
  };

  const auto everywhere = [&](const auto& work) {
    for_each_share(states.blocks(), 1, team, [&](int block, int) {
      for (int i = 0; i < n; ++i) {
        for (int d = block * kLanes; d < std::min((block + 1) * kLanes, draws); ++d) work(d, i);
      }
    });
  };
  FutureTravel travel(p);
  for (int day = 0; day < days; ++day) {
    everywhere([&](int draw, int i) { set_rates(day, draw, i); });
    Batch next = travel.next(day).step(today, states, p.cases_travel, threads);
    everywhere([&](int draw, int i) { report(day, draw, i, next); });
    states = std::move(next);
  }
}

}  // namespace episwarm
