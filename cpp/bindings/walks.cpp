#include "bindings.hpp"
#include "episwarm/detail/renewal_days.hpp"
#include "episwarm/infer/renewal.hpp"
#include "episwarm/infer/smooth_rates.hpp"

namespace episwarm::bindings {

void bind_walks(py::module_& m) {
  py::class_<WalkPrior>(m, "WalkPrior")
      .def(py::init<double, double, double, double>(), "step"_a, "spread"_a, "tail_df"_a,
           "persistence"_a)
      .def_readonly("step", &WalkPrior::step)
      .def_readonly("spread", &WalkPrior::spread)
      .def_readonly("tail_df", &WalkPrior::tail_df)
      .def_readonly("persistence", &WalkPrior::persistence);
  py::class_<DispersionPrior>(m, "DispersionPrior")
      .def(py::init<double, double, double, double>(), "median"_a, "spread"_a, "lower"_a, "upper"_a)
      .def_readonly("median", &DispersionPrior::median)
      .def_readonly("spread", &DispersionPrior::spread)
      .def_readonly("lower", &DispersionPrior::lower)
      .def_readonly("upper", &DispersionPrior::upper);
  py::class_<WalkPosterior>(m, "WalkPosterior")
      .def_property_readonly("estimate",
                             [](const WalkPosterior& p) { return to_array(p.estimate()); })
      .def_property_readonly("step_sizes",
                             [](const WalkPosterior& p) { return to_array(p.step_sizes()); })
      .def_property_readonly("linearisations", &WalkPosterior::linearisations)
      .def(
          "draws",
          [](const WalkPosterior& p, int count, std::uint64_t seed, int threads) {
            return to_array(interruptibly([&] { return p.draws(count, seed, threads); }));
          },
          "count"_a, "seed"_a, "threads"_a)
      .def(
          "sample",
          [](const WalkPosterior& p, int chains, int keep, int thin, std::uint64_t seed,
             int threads) {
            return to_array(
                interruptibly([&] { return p.sample(chains, keep, thin, seed, threads); }));
          },
          "chains"_a, "keep"_a, "thin"_a, "seed"_a, "threads"_a);

  py::class_<SmoothRates>(m, "SmoothRates")
      .def(py::init<Model, Schedule, std::vector<ObservedOutput>, std::vector<int>,
                    std::vector<Prior>, Reals, Reals, Reals, int>(),
           "model"_a, "schedule"_a, "series"_a, "walking"_a, "priors"_a, "lower"_a, "upper"_a,
           "start"_a, "counters"_a)
      .def(
          "rough_estimate",
          [](const SmoothRates& rates, const WalkPrior& prior) {
            return to_array(interruptibly([&] { return rates.rough_estimate(prior); }));
          },
          "prior"_a)
      .def(
          "posterior",
          [](const SmoothRates& rates, const WalkPrior& prior, int threads, int sweeps) {
            return interruptibly([&] { return rates.posterior(prior, threads, sweeps); });
          },
          "prior"_a, "threads"_a, "sweeps"_a);

  py::class_<RenewalVariant>(m, "RenewalVariant")
      .def(py::init(&detail::renewal_variant), "interval"_a, "observation"_a);
  py::class_<Renewal, Objective>(m, "Renewal")
      .def(py::init<std::vector<RenewalVariant>, std::vector<double>, int, DispersionPrior,
                    WalkPrior, double>(),
           "variants"_a, "imported"_a, "first_day"_a, "dispersion"_a, "prior"_a,
           "second_reading"_a = 0)
      .def(
          "log_likelihood",
          [](const Renewal& model, const Array& x) {
            const Batch batch = to_batch(x);
            return to_array(interruptibly([&] { return model.log_likelihood(batch); }));
          },
          "x"_a)
      .def(
          "rt",
          [](const Renewal& model, const Array& x) {
            const Batch batch = to_batch(x);
            return to_array(interruptibly([&] { return model.rt(batch); }));
          },
          "x"_a)
      .def(
          "expected",
          [](const Renewal& model, const Array& x, int ahead) {
            const Batch batch = to_batch(x);
            return to_array(interruptibly([&] { return model.expected(batch, ahead); }));
          },
          "x"_a, "ahead"_a = 0)
      .def(
          "project",
          [](const Renewal& model, const Array& x, int days, const Drift& drift,
             const std::vector<Intervention>& scenario, std::uint64_t seed, int threads) {
            const Batch batch = to_batch(x);
            return to_array(interruptibly(
                [&] { return model.project(batch, days, drift, scenario, seed, threads); }));
          },
          "x"_a, "days"_a, "drift"_a, "scenario"_a, "seed"_a, "threads"_a)
      .def(
          "posterior",
          [](const Renewal& model, int threads, int sweeps) {
            return interruptibly([&] { return model.posterior(threads, sweeps); });
          },
          "threads"_a, "sweeps"_a)
      .def(
          "growth",
          [](const Renewal& model, int from, int to) {
            const auto found = interruptibly([&] { return model.growth(from, to); });
            return py::make_tuple(found.rate, found.sd, found.chance_rising);
          },
          "start"_a, "end"_a);
}

}  // namespace episwarm::bindings
