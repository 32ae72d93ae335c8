#include "episwarm/network.hpp"

#include "bindings.hpp"
#include "episwarm/forecast/network_projection.hpp"
#include "episwarm/pooled.hpp"

namespace episwarm::bindings {
namespace {

using Indices = py::array_t<int, py::array::c_style | py::array::forcecast>;

std::vector<double> flat(const Array& table) { return {table.data(), table.data() + table.size()}; }

/// One day's trips, which cross into Python as a whole.
struct Trips {
  std::vector<Trip> trips;
};

Trips make_trips(const Indices& origins, const Indices& destinations, const Array& shares) {
  if (origins.size() != shares.size() || destinations.size() != shares.size()) {
    throw std::invalid_argument("Expected an origin and a destination for each share.");
  }
  Trips day;
  for (py::ssize_t k = 0; k < shares.size(); ++k) {
    day.trips.push_back({origins.data()[k], destinations.data()[k], shares.data()[k]});
  }
  return day;
}

using Observations = std::vector<ObservationModel>;

NetworkProjection make_projection(std::vector<std::string> regions,
                                  const std::vector<Trips>& recent, int flow_days,
                                  const Array& travel_factors, bool cases_travel, int knot_days,
                                  int origin, Observations cases, Observations removals,
                                  double case_dispersion, double removal_dispersion) {
  std::vector<std::vector<Trip>> days;
  for (const Trips& day : recent) days.push_back(day.trips);
  return {
      std::move(regions), std::move(days), flow_days,        flat(travel_factors), cases_travel,
      knot_days,          origin,          std::move(cases), std::move(removals),  case_dispersion,
      removal_dispersion};
}

py::tuple run_projection(const NetworkProjection& projection, const Array& states,
                         const Array& rates, const Drift& drift,
                         const std::vector<Intervention>& interventions, std::uint64_t seed,
                         int threads) {
  const Batch start = to_batch(states), knots = to_batch(rates);
  const std::vector<std::size_t> shape{projection.regions.size(),
                                       static_cast<std::size_t>(start.count()),
                                       projection.travel_factors.size()};
  Array cases(shape), active(shape);
  double *cases_out = cases.mutable_data(), *active_out = active.mutable_data();
  interruptibly([&] {
    project_network(projection, start, knots, drift, interventions, seed, threads, cases_out,
                    active_out);
  });
  return py::make_tuple(cases, active);
}

template <class Loss, Batch (Loss::*Trace)(const Batch&, int) const>
Array trace(const Loss& loss, const Array& x) {
  const Batch batch = to_batch(x);
  return to_array(interruptibly([&] { return (loss.*Trace)(batch, 1); }));
}

}  // namespace

void bind_network(py::module_& m) {
  py::class_<Trips>(m, "Trips")
      .def(py::init(&make_trips), "origins"_a, "destinations"_a, "shares"_a);
  py::class_<Travel>(m, "Travel")
      .def(py::init([](int regions, const Trips& day) { return Travel(regions, day.trips); }),
           "regions"_a, "trips"_a);
  py::class_<TotalLoss, Objective>(m, "TotalLoss")
      .def(py::init([](std::vector<Travel> travel, const Array& active, const Array& removed,
                       bool assimilate, int variables, std::vector<int> slots,
                       const Array& constants) {
             return TotalLoss(std::move(travel), flat(active), flat(removed), assimilate, variables,
                              std::move(slots), flat(constants));
           }),
           "travel"_a, "active"_a, "removed"_a, "assimilate"_a, "variables"_a, "slots"_a,
           "constants"_a)
      .def("states", trace<TotalLoss, &TotalLoss::states>, "x"_a);

  py::class_<PooledRate>(m, "PooledRate")
      .def(py::init([](const Array& exposure, double dispersion, double log_median,
                       const Array& common, const Array& region) {
             return PooledRate{{},         flat(exposure), dispersion,
                               log_median, flat(common),   flat(region)};
           }),
           "exposure"_a, "dispersion"_a, "log_median"_a, "common_whitening"_a,
           "region_whitening"_a);
  py::class_<PooledLoss, Objective>(m, "PooledLoss")
      .def(py::init([](int knots, const Array& place, double kappa, double tail,
                       const Array& staying, const Array& arrivals, const Array& first_exposed,
                       double first_spread, std::vector<PooledRate> rates,
                       const std::vector<Observations>& observations) {
             return PooledLoss({knots, flat(place), kappa, tail, flat(staying), flat(arrivals),
                                flat(first_exposed), first_spread, std::move(rates)},
                               observations);
           }),
           "knots"_a, "place"_a, "kappa"_a, "tail"_a, "staying"_a, "arrivals"_a, "first_exposed"_a,
           "first_spread"_a, "rates"_a, "observations"_a)
      .def("exposed", trace<PooledLoss, &PooledLoss::exposed>, "x"_a);

  py::class_<NetworkProjection>(m, "NetworkProjection")
      .def(py::init(&make_projection), "regions"_a, "recent"_a, "flow_days"_a, "travel_factors"_a,
           "cases_travel"_a, "knot_days"_a, "origin"_a, "cases"_a, "removals"_a,
           "case_dispersion"_a, "removal_dispersion"_a)
      .def("run", run_projection, "states"_a, "rates"_a, "drift"_a, "interventions"_a, "seed"_a,
           "threads"_a);
}

}  // namespace episwarm::bindings
