#include "bindings.hpp"
#include "episwarm/detail/report_checks.hpp"
#include "episwarm/observe/durations.hpp"
#include "episwarm/observe/samplers.hpp"
#include "episwarm/observe/series_loss.hpp"
#include "episwarm/observe/stated_variance.hpp"

namespace episwarm::bindings {
namespace {

ObservationModel make_model(const Reals& values, const Ints& days, const Ints& since,
                            const Reals& trials, ObservationModel::Settings settings,
                            const Reals& shares, const Reals& share_variances) {
  std::vector<Report> reports;
  for (std::size_t i = 0; i < values.size(); ++i) {
    reports.push_back({values[i], days.at(i), since.at(i), trials.empty() ? 0 : trials.at(i),
                       shares.empty() ? 1 : shares.at(i),
                       share_variances.empty() ? 0 : share_variances.at(i)});
  }
  return {std::move(reports), std::move(settings)};
}

Array draw_reports(const ObservationModel& model, const Array& means, int first_day,
                   double dispersion, std::uint64_t seed) {
  const int backlog = model.settings().timetable.backlog_days;
  if (means.ndim() != 2 || means.shape(1) < backlog) {
    throw std::invalid_argument("Expected a row of daily means for each draw.");
  }
  const py::ssize_t draws = means.shape(0), days = means.shape(1) - backlog;
  Array reports({draws, days});
  const double* in = means.data();
  double* out = reports.mutable_data();
  interruptibly([&] {
    for_each_share(static_cast<int>(draws), 1, 1, [&](int i, int) {
      model.draw_reports(in + i * (days + backlog), first_day, static_cast<int>(days), dispersion,
                         subkey(seed, static_cast<std::uint64_t>(i)), out + i * days);
    });
  });
  return reports;
}

}  // namespace

void bind_observe(py::module_& m) {
  py::enum_<Noise>(m, "Noise")
      .value("negbin", Noise::kNegbin)
      .value("poisson", Noise::kPoisson)
      .value("binomial", Noise::kBinomial)
      .value("lognormal", Noise::kLogNormal)
      .value("normal", Noise::kNormal);
  py::class_<ReportingWeek>(m, "ReportingWeek")
      .def(py::init<std::array<bool, 7>, double>(), "due"_a, "probability"_a);
  py::class_<Timetable>(m, "Timetable")
      .def(py::init<std::vector<ReportingWeek>, int, double>(), "weeks"_a, "backlog_days"_a,
           "chance_ended"_a);
  py::class_<ObservationModel::Settings>(m, "ObservationSettings")
      .def(py::init<bool, Noise, double, int, Reals, std::array<double, 7>, Timetable, double,
                    bool>(),
           "incidence"_a, "noise"_a, "unit"_a, "period"_a, "delay"_a, "weekdays"_a, "timetable"_a,
           "rounding"_a = 0, "counts"_a = false);
  py::class_<ObservationModel>(m, "ObservationModel")
      .def(py::init(&make_model), "values"_a, "days"_a, "since"_a, "trials"_a, "settings"_a,
           "shares"_a = Reals{}, "share_variances"_a = Reals{})
      .def_property_readonly("scale", &ObservationModel::scale)
      .def_property_readonly("offset", &ObservationModel::offset)
      .def(
          "delayed",
          [](const ObservationModel& model, const Array& outputs) {
            return to_array(model.delayed(to_batch(outputs)));
          },
          "outputs"_a)
      .def(
          "expected",
          [](const ObservationModel& model, const Array& outputs) {
            return to_array(model.expected(to_batch(outputs)));
          },
          "outputs"_a)
      .def(
          "log_likelihood",
          [](const ObservationModel& model, const Array& outputs, double dispersion) {
            return to_array(model.log_likelihood(to_batch(outputs), dispersion));
          },
          "outputs"_a, "dispersion"_a)
      .def(
          "ratios",
          [](const ObservationModel& model, const Array& above, const Array& below) {
            return to_array(model.ratios(to_batch(above), to_batch(below)));
          },
          "above"_a, "below"_a)
      .def("draw_reports", draw_reports, "means"_a, "first_day"_a, "dispersion"_a, "seed"_a);
  py::class_<StatedVariance, std::shared_ptr<StatedVariance>>(m, "StatedVariance")
      .def(py::init<const Model&, double>(), "expression"_a, "population"_a)
      .def(
          "at",
          [](const StatedVariance& variance, const Array& points) {
            return to_array(variance.at(to_batch(points)));
          },
          "points"_a);
  py::class_<ObservedOutput>(m, "ObservedOutput")
      .def(py::init<int, ObservationModel, int, std::shared_ptr<StatedVariance>, int>(), "output"_a,
           "observation"_a, "dispersion_slot"_a, "variance"_a = py::none(), "denominator"_a = -1);
  py::class_<ExpectedReports>(m, "ExpectedReports")
      .def(py::init([](const ObservationModel& observation, const Array& means, Reals dispersions,
                       const std::optional<Array>& variances) {
             return ExpectedReports{observation, to_batch(means), dispersions,
                                    variances ? to_batch(*variances) : Batch()};
           }),
           "observation"_a, "means"_a, "dispersions"_a, "variances"_a = py::none())
      .def("log_likelihoods",
           [](const ExpectedReports& reports) { return to_array(reports.log_likelihoods()); })
      .def(
          "replicated",
          [](const ExpectedReports& reports, std::uint64_t seed, const Ints& like) {
            return to_array(reports.replicated(seed, like));
          },
          "seed"_a, "like"_a);
  m.def("count_quantiles", count_quantiles, "sizes"_a, "probabilities"_a, "uniforms"_a);

  m.def("gamma_cdf", gamma_cdf, "mean"_a, "sd"_a, "limits"_a);

  py::enum_<Loss>(m, "Distance")
      .value("l1", Loss::kL1)
      .value("l2", Loss::kL2)
      .value("log", Loss::kLog);
  py::class_<Density> density(m, "Density");
  py::enum_<Density::Family>(m, "DensityFamily")
      .value("normal", Density::kNormal)
      .value("student", Density::kStudent)
      .value("lognormal", Density::kLogNormal)
      .value("gamma", Density::kGamma)
      .value("inverse_gamma", Density::kInverseGamma)
      .value("beta", Density::kBeta);
  density
      .def(py::init<Density::Family, double, double, double, double, double>(), "family"_a,
           "location"_a, "scale"_a, "a"_a, "b"_a, "knee"_a)
      .def("within", &Density::within, "lower"_a, "upper"_a);
  py::class_<Prior>(m, "Prior")
      .def(py::init<int, double, double, int, Density>(), "slot"_a, "centre"_a, "spread"_a,
           "other"_a = -1, "density"_a = Density{});
  using Outputs = const std::vector<ObservedOutput>&;
  py::class_<SeriesLoss>(m, "SeriesLoss")
      .def_static("likelihood", py::overload_cast<Outputs, std::vector<Prior>>(SeriesLoss::of),
                  "series"_a, "priors"_a)
      .def_static("distance", py::overload_cast<Outputs, Loss>(SeriesLoss::of), "series"_a,
                  "distance"_a);
}

}  // namespace episwarm::bindings
