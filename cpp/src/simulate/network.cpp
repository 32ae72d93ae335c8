#include "episwarm/network.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "require.hpp"
#include "simd/network_plans.hpp"

namespace episwarm {
namespace {

/// Adds a trip from each region to itself, for those who stay.
void add_stays(int regions, std::vector<Trip>& trips) {
  std::vector<double> leaving(regions);
  for (const Trip& trip : trips) {
    require(std::min(trip.origin, trip.destination) >= 0 &&
                std::max(trip.origin, trip.destination) < regions && trip.share >= 0,
            "A trip needs two of the ", regions, " regions and a share that is not negative.");
    leaving[trip.origin] += trip.share;
  }
  for (int i = 0; i < regions; ++i) {
    require(leaving[i] <= 1 + 1e-9, "More people leave region ", i, " than live there.");
    trips.push_back({i, i, std::max(1 - leaving[i], 0.0)});
  }
}

/// Copies the four parts of a block between rows of two lengths.
void copy_parts(int regions, const double* from, int from_length, double* to, int to_length) {
  for (int part = 0; part < 4; ++part) {
    std::copy_n(from + part * from_length * kLanes, regions * kLanes,
                to + part * to_length * kLanes);
  }
}

}  // namespace

Travel::Travel(int regions, std::vector<Trip> trips) : regions_(regions) {
  require(regions > 0, "A network needs a region.");
  add_stays(regions, trips);
  const auto entry = [](const Trip& trip) {
    return std::pair(trip.destination / kTile, trip.origin);
  };
  std::stable_sort(trips.begin(), trips.end(),
                   [&](const Trip& a, const Trip& b) { return entry(a) < entry(b); });
  std::pair last(-1, -1);
  for (const Trip& trip : trips) {
    if (entry(trip).first != last.first) starts_.push_back(size_of(origins_));
    if (entry(trip) != last) {
      origins_.push_back(trip.origin);
      shares_.resize(shares_.size() + kTile);
    }
    shares_[shares_.size() - kTile + trip.destination % kTile] += trip.share;
    last = entry(trip);
  }
  starts_.push_back(size_of(origins_));
}

Routes Travel::routes() const {
  return {regions_, size_of(starts_) - 1, starts_.data(), origins_.data(), shares_.data()};
}

Batch Travel::step(const Batch& rates, const Batch& states, bool cases_travel, int threads) const {
  require(rates.length() == 4 * regions_ && states.length() == 4 * regions_ &&
              rates.count() == states.count(),
          "Expected as many rates as states, four for each of ", regions_, " regions.");
  const Routes matrix = routes();
  const int padded = matrix.tiles * kTile, part = 4 * padded * kLanes;
  Batch next(states.count(), states.length());
  for_each_share(states.blocks(), 4, thread_count(threads), [&](int first, int last) {
    const Denormals flushed(Denormals::kFlushed);
    double* scratch = thread_scratch(3 * part);
    for (int block = first; block < last; ++block) {
      copy_parts(regions_, rates.block(block), regions_, scratch, padded);
      copy_parts(regions_, states.block(block), regions_, scratch + part, padded);
      kernels().network_step(matrix, cases_travel, scratch, scratch + part, scratch + 2 * part);
      copy_parts(regions_, scratch + 2 * part, padded, next.block(block), regions_);
    }
  });
  return next;
}

TotalLoss::TotalLoss(std::vector<Travel> travel, std::vector<double> active,
                     std::vector<double> removed, bool assimilate, int variables,
                     std::vector<int> slots, std::vector<double> constants)
    : travel_(std::move(travel)),
      active_(std::move(active)),
      removed_(std::move(removed)),
      assimilate_(assimilate),
      variables_(variables),
      slots_(std::move(slots)),
      constants_(std::move(constants)) {
  require(!travel_.empty(), "A fit needs at least two days.");
  const int regions = travel_[0].regions();
  for (const Travel& day : travel_) require(day.regions() == regions, "The days' regions differ.");
  require(active_.size() == (travel_.size() + 1) * regions && removed_.size() == active_.size(),
          "Expected active and removed cases for each day and region.");
  require(variables >= 0 && size_of(slots_) == 6 * regions, "Expected six slots for each region.");
  for (int slot : slots_) {
    require(slot >= 0 && slot < variables + size_of(constants_), "There is no slot ", slot, ".");
  }
  for (auto day = active_.begin(); day != active_.end(); day += regions) {
    total_active_.push_back(std::accumulate(day, day + regions, 0.0));
  }
}

Batch TotalLoss::states(const Batch& x, int threads) const {
  require(x.length() == variables_, "Expected vectors of ", variables_, " values.");
  const int n = travel_[0].regions(), days = size_of(total_active_);
  Batch rates(x.count(), 4 * n), now(x.count(), 4 * n), all(x.count(), days * 4 * n);
  for (int i = 0; i < x.count(); ++i) {
    for (int k = 0; k < 6 * n; ++k) {
      const double value =
          slots_[k] < variables_ ? x(i, slots_[k]) : constants_[slots_[k] - variables_];
      (k < 4 * n ? rates(i, k) : now(i, k - 4 * n)) = value;
    }
  }
  const auto read_reports = [&](int day) {
    for (int i = 0; i < x.count(); ++i) {
      for (int k = 0; k < n; ++k) {
        now(i, 2 * n + k) = active_[day * n + k], now(i, 3 * n + k) = removed_[day * n + k];
      }
    }
  };
  read_reports(0);
  for (int day = 0; day < days; ++day) {
    if (day > 0) now = travel_[day - 1].step(rates, now, true, threads);
    for (int block = 0; block < x.blocks(); ++block) {
      std::copy_n(now.block(block), 4 * n * kLanes,
                  all.block(block) + std::size_t{kLanes} * day * 4 * n);
    }
    if (assimilate_) read_reports(day);
  }
  return all;
}

void TotalLoss::evaluate(const double* x, int count, int, double* losses, double* residuals) const {
  const Denormals flushed(Denormals::kFlushed);
  std::vector<Routes> routes;
  routes.reserve(travel_.size());
  for (const Travel& day : travel_) routes.push_back(day.routes());
  const TotalPlan plan{{variables_, constants_.data()},
                       slots_.data(),
                       size_of(total_active_),
                       assimilate_,
                       routes.data(),
                       active_.data(),
                       removed_.data(),
                       total_active_.data()};
  double* scratch = thread_scratch(kTotalScratchRows * routes[0].tiles * kTile * kLanes);
  for (std::ptrdiff_t first = 0; first < count; first += kLanes) {
    kernels().score_total(plan, x + first * variables_, scratch, losses + first,
                          residuals ? residuals + first * size_of(travel_) : nullptr);
  }
}

}  // namespace episwarm
