#include "episwarm/detail/published_network.hpp"

#include <algorithm>
#include <utility>

#include "require.hpp"

namespace episwarm {
namespace {

/// Derived: a region has its rates, and the first day's S and E.
constexpr int kRegionParameters = NetworkRun::kRates + 2;

}  // namespace

PublishedNetwork::PublishedNetwork(DailyTrips trips, std::vector<double> active,
                                   std::vector<double> removed, bool assimilate,
                                   const std::vector<double>& lower,
                                   const std::vector<double>& upper)
    : NetworkProcess(size_of(lower) / kRegionParameters, std::move(trips), true),
      active_(std::move(active)),
      removed_(std::move(removed)),
      assimilate_(assimilate),
      parameters_(numbered(lower, upper)),
      loss_(steps(), active_, removed_, assimilate, parameters_.variables, parameters_.slots,
            parameters_.constants) {}

PublishedNetwork::Parameters PublishedNetwork::numbered(const std::vector<double>& lower,
                                                        const std::vector<double>& upper) {
  require(lower.size() == upper.size(), "Expected both ends of each parameter's bounds.");
  Parameters found;
  found.slots.resize(lower.size());
  for (int k = 0; k < size_of(lower); ++k) {
    if (lower[k] < upper[k]) found.slots[k] = found.variables++;
  }
  for (int k = 0; k < size_of(lower); ++k) {
    if (lower[k] < upper[k]) continue;
    found.slots[k] = found.variables + size_of(found.constants);
    found.constants.push_back(lower[k]);
  }
  return found;
}

std::vector<Travel> PublishedNetwork::steps() const {
  std::vector<Travel> travel;
  for (int day = 0; day + 1 < days(); ++day) travel.emplace_back(regions(), trips()[day]);
  return travel;
}

void PublishedNetwork::fill(const Batch& block, const Batch& traced, int lane,
                            NetworkRun& run) const {
  using R = NetworkRun;
  const auto& [variables, slots, constants] = parameters_;
  traced.copy_to(lane, run.states.data());
  for (int day = 0; day < days(); ++day) {
    for (int i = 0; i < regions(); ++i) {
      for (int rate = 0; rate < R::kRates; ++rate) {
        const int slot = slots[rate * regions() + i];
        run.rate(day, rate, i) = slot < variables ? block(lane, slot) : constants[slot - variables];
      }
      double &active = run.state(day, R::kActive, i), &removed = run.state(day, R::kRemoved, i);
      run.modelled(R::kNewCases, day, i) = run.confirmations(std::max(day - 1, 0), i);
      run.modelled(R::kTotalCases, day, i) = active + removed;
      run.modelled(R::kActiveCases, day, i) = active;
      if (!assimilate_) continue;
      active = active_[day * regions() + i], removed = removed_[day * regions() + i];
    }
  }
}

}  // namespace episwarm
