#include "episwarm/network.hpp"

#include "bindings.hpp"
#include "episwarm/pooled.hpp"

namespace episwarm::bindings {
namespace {

using Indices = py::array_t<int, py::array::c_style | py::array::forcecast>;

std::vector<double> flat(const Array& table) { return {table.data(), table.data() + table.size()}; }

Travel make_travel(int regions, const Indices& origins, const Indices& destinations,
                   const Array& shares) {
  if (origins.size() != shares.size() || destinations.size() != shares.size()) {
    throw std::invalid_argument("Expected an origin and a destination for each share.");
  }
  std::vector<Trip> trips;
  for (py::ssize_t k = 0; k < shares.size(); ++k) {
    trips.push_back({origins.data()[k], destinations.data()[k], shares.data()[k]});
  }
  return {regions, std::move(trips)};
}

Array step(const Travel& travel, const Array& rates, const Array& states, bool cases_travel,
           int threads) {
  const Batch rate_batch = to_batch(rates), state_batch = to_batch(states);
  return to_array(
      interruptibly([&] { return travel.step(rate_batch, state_batch, cases_travel, threads); }));
}

}  // namespace

void bind_network(py::module_& m) {
  py::class_<Travel>(m, "Travel")
      .def(py::init(&make_travel), "regions"_a, "origins"_a, "destinations"_a, "shares"_a)
      .def("step", step, "rates"_a, "states"_a, "cases_travel"_a, "threads"_a);
  py::class_<TotalLoss, Objective>(m, "TotalLoss")
      .def(py::init([](std::vector<Travel> travel, const Array& active, const Array& removed,
                       bool assimilate, int variables, std::vector<int> slots,
                       const Array& constants) {
             return TotalLoss(std::move(travel), flat(active), flat(removed), assimilate, variables,
                              std::move(slots), flat(constants));
           }),
           "travel"_a, "active"_a, "removed"_a, "assimilate"_a, "variables"_a, "slots"_a,
           "constants"_a);

  py::class_<PooledRate>(m, "PooledRate")
      .def(py::init([](const Array& counts, const Array& exposure, double dispersion,
                       double log_median, const Array& common, const Array& region) {
             return PooledRate{flat(counts), flat(exposure), dispersion,
                               log_median,   flat(common),   flat(region)};
           }),
           "counts"_a, "exposure"_a, "dispersion"_a, "log_median"_a, "common_whitening"_a,
           "region_whitening"_a);
  py::class_<PooledLoss, Objective>(m, "PooledLoss")
      .def(py::init([](int knots, const Array& place, double kappa, double tail,
                       const Array& staying, const Array& arrivals, const Array& first_exposed,
                       double first_spread, std::vector<PooledRate> rates) {
             return PooledLoss({knots, flat(place), kappa, tail, flat(staying), flat(arrivals),
                                flat(first_exposed), first_spread, std::move(rates)});
           }),
           "knots"_a, "place"_a, "kappa"_a, "tail"_a, "staying"_a, "arrivals"_a, "first_exposed"_a,
           "first_spread"_a, "rates"_a);
}

}  // namespace episwarm::bindings
