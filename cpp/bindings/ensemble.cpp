#include "episwarm/forecast/ensemble.hpp"

#include "bindings.hpp"

namespace episwarm::bindings {
namespace {

struct Setting {
  const char* name;
  double EnsembleSettings::* field;
  double lower, upper;
};

constexpr Setting kSettings[] = {
#define EPISWARM_SETTING(name, value, lower, upper) {#name, &EnsembleSettings::name, lower, upper},
#include "episwarm/forecast/ensemble_settings.inc"
#undef EPISWARM_SETTING
};

Record to_record(const Array& rows) {
  if (rows.ndim() != 2) throw std::invalid_argument("A record has a row for each region.");
  Record record;
  for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
    record.emplace_back(rows.data() + i * rows.shape(1), rows.data() + (i + 1) * rows.shape(1));
  }
  return record;
}

std::shared_ptr<Ensemble> learn(std::vector<RecentSeries> series, const Array& own,
                                const std::vector<Array>& related, double step_days, int days,
                                const EnsembleSettings& settings, int threads) {
  Records records{to_record(own), {}, step_days};
  for (const Array& one : related) records.related.push_back(to_record(one));
  return interruptibly([&] {
    return std::make_shared<Ensemble>(std::move(series), records, days, settings, nullptr, threads);
  });
}

std::pair<std::vector<Array>, EnsembleFindings> draw_with_findings(const Ensemble& ensemble,
                                                                   const EnsembleSettings& settings,
                                                                   int draws, std::uint64_t seed,
                                                                   int threads) {
  std::vector<Array> arrays;
  std::vector<double*> out;
  for (int i = 0; i < ensemble.size(); ++i) {
    out.push_back(arrays.emplace_back(Array({draws, ensemble.days(i)})).mutable_data());
  }
  return {arrays,
          interruptibly([&] { return ensemble.draw(settings, draws, seed, out, threads); })};
}

std::vector<Array> draw(const Ensemble& ensemble, const EnsembleSettings& settings, int draws,
                        std::uint64_t seed, int threads) {
  return draw_with_findings(ensemble, settings, draws, seed, threads).first;
}

/// For each ensemble, region and window in turn: the fields of its summary.
Array summaries(const std::vector<const Ensemble*>& ensembles,
                const std::vector<std::vector<std::pair<int, int>>>& windows,
                const EnsembleSettings& settings, int threads) {
  std::vector<std::vector<double>> parts(ensembles.size());
  interruptibly([&] {
    for_each_task(static_cast<int>(parts.size()), thread_count(threads), [&](int e) {
      for (const auto& region : ensembles[e]->summaries(settings, windows.at(e))) {
        for (const auto& [median, sd, noise, unit, floor] : region) {
          parts[e].insert(parts[e].end(), {median, sd, noise, unit, floor});
        }
      }
    });
  });
  std::vector<double> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return to_array(all).reshape({-1, 5});
}

}  // namespace

void bind_ensemble(py::module_& m) {
  py::class_<EnsembleSettings> settings(m, "EnsembleSettings");
  settings.def(py::init<>());
  py::dict ranges;
  for (const auto& [name, field, lower, upper] : kSettings) {
    settings.def_readwrite(name, field);
    ranges[name] = py::make_tuple(lower, upper);
  }
  settings.attr("ranges") = ranges;
  settings.attr("tail_reach") = WindowSummary::kTailReach;

  py::class_<RtStart>(m, "RtStart").def(py::init<double, double>(), "growth"_a, "growth_sd"_a);
  py::class_<Ensemble, std::shared_ptr<Ensemble>> ensemble(m, "Ensemble");
  py::class_<Driver>(m, "Driver")
      .def(py::init<std::shared_ptr<Ensemble>, int, bool>(), "ensemble"_a, "region"_a,
           "is_cause"_a);
  py::class_<RecentSeries>(m, "RecentSeries")
      .def(py::init([](ObservationModel observation, int last_day, int lag, double population,
                       std::optional<RtStart> rt, double late_variance, std::uint64_t key,
                       std::uint64_t noise_key, std::vector<int> turns,
                       std::vector<Driver> drivers) {
             return RecentSeries{std::move(observation),
                                 last_day,
                                 lag,
                                 population,
                                 rt,
                                 late_variance,
                                 -1,
                                 key,
                                 noise_key,
                                 true,
                                 std::move(turns),
                                 std::move(drivers)};
           }),
           "observation"_a, "last_day"_a, "lag"_a, "population"_a, "rt"_a, "late_variance"_a,
           "key"_a, "noise_key"_a, "turns"_a, "drivers"_a);
  py::class_<EnsembleFindings>(m, "EnsembleFindings")
      .def_readonly("season_days", &EnsembleFindings::season_days)
      .def_readonly("abnormal_steps", &EnsembleFindings::abnormal_steps)
      .def_readonly("relevance", &EnsembleFindings::relevance)
      .def_readonly("season_weights", &EnsembleFindings::season_weights)
      .def_readonly("learner_weights", &EnsembleFindings::learner_weights)
      .def_readonly("endemic_weights", &EnsembleFindings::endemic_weights)
      .def_readonly("error_weights", &EnsembleFindings::error_weights)
      .def_readonly("driver_weights", &EnsembleFindings::driver_weights)
      .def_readonly("elasticities", &EnsembleFindings::elasticities)
      .def_readonly("starts_from_rt", &EnsembleFindings::starts_from_rt)
      .def_readonly("delays", &EnsembleFindings::delays);
  ensemble
      .def(py::init(&learn), "series"_a, "own"_a, "related"_a, "step_days"_a, "days"_a,
           "settings"_a, "threads"_a)
      .def("draw", draw, "settings"_a, "draws"_a, "seed"_a, "threads"_a)
      .def("draw_with_findings", draw_with_findings, "settings"_a, "draws"_a, "seed"_a,
           "threads"_a);
  m.def("ensemble_summaries", summaries, "ensembles"_a, "windows"_a, "settings"_a, "threads"_a);
}

}  // namespace episwarm::bindings
