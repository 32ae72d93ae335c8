#include "episwarm/network.hpp"

#include "bindings.hpp"
#include "episwarm/detail/dispersion.hpp"
#include "episwarm/detail/pooled_network.hpp"
#include "episwarm/detail/published_network.hpp"
#include "episwarm/forecast/network_projection.hpp"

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

DailyTrips daily_trips(const std::vector<Trips>& days) {
  DailyTrips trips;
  for (const Trips& day : days) trips.push_back(day.trips);
  return trips;
}

NetworkProjection make_projection(std::vector<std::string> regions,
                                  const std::vector<Trips>& recent, int flow_days,
                                  const Array& travel_factors, bool cases_travel, int knot_days,
                                  int origin, Observations cases, Observations removals,
                                  double case_dispersion, double removal_dispersion,
                                  std::vector<RegionalIntervention> rate_changes,
                                  std::vector<TravelChange> travel_changes) {
  return {std::move(regions),
          daily_trips(recent),
          flow_days,
          flat(travel_factors),
          cases_travel,
          knot_days,
          origin,
          std::move(cases),
          std::move(removals),
          case_dispersion,
          removal_dispersion,
          std::move(rate_changes),
          std::move(travel_changes)};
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

/// For the total, or one region.
template <Batch (NetworkProcess::*Table)(const Batch&, int, int) const>
Array in_view(const NetworkProcess& process, const Array& x, std::optional<int> region,
              int threads) {
  const Batch batch = to_batch(x);
  const int view = region.value_or(NetworkProcess::kAllRegions);
  return to_array(interruptibly([&] { return (process.*Table)(batch, view, threads); }));
}

void bind_network_processes(py::module_& m) {
  py::class_<NetworkProcess>(m, "NetworkProcess")
      .def_property_readonly("objective", &NetworkProcess::objective)
      .def_property_readonly("cases_travel", &NetworkProcess::cases_travel)
      .def(
          "run",
          [](const NetworkProcess& process, const Reals& x) {
            const NetworkRun run = interruptibly([&] { return process.run(x); });
            return py::make_tuple(to_array(run.states).reshape({run.days, -1, run.regions}),
                                  to_array(run.series).reshape({-1, run.days, run.regions}));
          },
          "x"_a)
      .def(
          "imports",
          [](const NetworkProcess& process, const Reals& x) {
            const NetworkImports found = interruptibly([&] { return process.imports(x); });
            return py::make_tuple(to_array(found.imported), to_array(found.exported),
                                  to_array(found.local), found.main_source);
          },
          "x"_a)
      .def("curves", in_view<&NetworkProcess::curves>, "x"_a, "region"_a, "threads"_a)
      .def("rt", in_view<&NetworkProcess::rt>, "x"_a, "region"_a, "threads"_a)
      .def(
          "origin",
          [](const NetworkProcess& process, const Array& x, bool drifting, int ahead, int knot_days,
             std::uint64_t seed, int threads) {
            const Batch batch = to_batch(x);
            NetworkOrigin found = interruptibly([&] {
              return drifting ? process.drifting_origin(batch, ahead, knot_days, seed, threads)
                              : process.origin(batch, threads);
            });
            return py::make_tuple(to_array(std::move(found.states)),
                                  to_array(std::move(found.rates)));
          },
          "x"_a, "drifting"_a, "ahead"_a, "knot_days"_a, "seed"_a, "threads"_a);

  py::class_<PublishedNetwork, NetworkProcess>(m, "PublishedNetwork")
      .def(py::init([](const std::vector<Trips>& trips, const Array& active, const Array& removed,
                       bool assimilate, const Array& lower, const Array& upper) {
             return PublishedNetwork(daily_trips(trips), flat(active), flat(removed), assimilate,
                                     flat(lower), flat(upper));
           }),
           "trips"_a, "active"_a, "removed"_a, "assimilate"_a, "lower"_a, "upper"_a);

  py::class_<PooledCounts>(m, "PooledCounts")
      .def(py::init([](Observations reports, const Array& usual, double dispersion,
                       std::optional<std::pair<double, double>> prior) {
             return PooledCounts{std::move(reports), flat(usual), dispersion, prior};
           }),
           "reports"_a, "usual"_a, "dispersion"_a, "prior"_a = py::none());
  py::class_<PooledNetwork, NetworkProcess>(m, "PooledNetwork")
      .def(
          py::init([](const std::vector<Trips>& trips, const Array& populations,
                      const Array& confirmed, const Array& active, std::vector<PooledCounts> counts,
                      const Array& knots, double kappa, bool robust) {
            return PooledNetwork(daily_trips(trips),
                                 {flat(populations), flat(confirmed), flat(active),
                                  std::move(counts), flat(knots), kappa, robust});
          }),
          "trips"_a, "populations"_a, "confirmed"_a, "active"_a, "counts"_a, "knots"_a, "kappa"_a,
          "robust"_a)
      .def_property_readonly("first_log_sd",
                             [](const PooledNetwork&) { return PooledNetwork::first_log_sd(); })
      .def(
          "prior_of",
          [](const PooledNetwork& process, int rate) {
            const auto [median, common, own] = process.prior_of(rate);
            const auto pair = [](const Matern& curve) {
              const auto [sd, days] = curve;
              return std::pair(sd, days);
            };
            return std::tuple(median, pair(common), pair(own));
          },
          "rate"_a)
      .def("start", [](const PooledNetwork& process) { return to_array(process.start()); })
      .def(
          "log_likelihood",
          [](const PooledNetwork& process, const Array& x, int threads) {
            const Batch batch = to_batch(x);
            return to_array(interruptibly([&] { return process.log_likelihood(batch, threads); }));
          },
          "x"_a, "threads"_a);
  m.def(
      "dispersion_from_scatter",
      [](const Array& counts) {
        const Reals table = flat(counts);
        const int regions = static_cast<int>(counts.shape(1));
        return interruptibly([&] { return dispersion_from_scatter(table, regions); });
      },
      "counts"_a);
}

}  // namespace

void bind_network(py::module_& m) {
  py::class_<Trips>(m, "Trips")
      .def(py::init(&make_trips), "origins"_a, "destinations"_a, "shares"_a);
  bind_network_processes(m);

  using Regions = std::vector<int>;
  py::class_<RegionalIntervention>(m, "RegionalIntervention")
      .def(py::init<Intervention, Regions>(), "change"_a, "regions"_a);
  py::class_<TravelChange>(m, "TravelChange")
      .def(py::init<int, double, Regions, int>(), "first_day"_a, "factor"_a, "regions"_a,
           "last_day"_a);
  py::class_<NetworkProjection>(m, "NetworkProjection")
      .def(py::init(&make_projection), "regions"_a, "recent"_a, "flow_days"_a, "travel_factors"_a,
           "cases_travel"_a, "knot_days"_a, "origin"_a, "cases"_a, "removals"_a,
           "case_dispersion"_a, "removal_dispersion"_a, "rate_changes"_a = py::tuple(),
           "travel_changes"_a = py::tuple())
      .def("run", run_projection, "states"_a, "rates"_a, "drift"_a, "interventions"_a, "seed"_a,
           "threads"_a);
}

}  // namespace episwarm::bindings
