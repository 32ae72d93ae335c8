#include "episwarm/detail/screening.hpp"

#include "bindings.hpp"
#include "episwarm/detail/usual_counts.hpp"

namespace episwarm::bindings {
namespace {

template <class T>
using Column = py::array_t<T, py::array::c_style | py::array::forcecast>;

std::vector<Report> reports_from(const Column<double>& values, const Column<int>& days,
                                 const Column<int>& since) {
  std::vector<Report> reports;
  for (py::ssize_t i = 0; i < values.size(); ++i) {
    reports.push_back({values.at(i), days.at(i), since.at(i)});
  }
  return reports;
}

py::array_t<int> fate_numbers(const std::vector<detail::Fate>& fates) {
  py::array_t<int> numbers(static_cast<py::ssize_t>(fates.size()));
  std::transform(fates.begin(), fates.end(), numbers.mutable_data(),
                 [](detail::Fate fate) { return static_cast<int>(fate); });
  return numbers;
}

}  // namespace

void bind_screening(py::module_& m) {
  using namespace detail;
  m.attr("FEWEST_REPORTS") = kFewestReports;
  py::class_<Screening>(m, "Screening")
      .def_property_readonly("likeliest",
                             [](const Screening& s) { return fate_numbers(s.likeliest()); })
      .def_property_readonly("unlikelier",
                             [](const Screening& s) { return fate_numbers(s.unlikelier()); })
      .def_property_readonly("steadied_reading",
                             [](const Screening& s) { return fate_numbers(s.steadied_reading()); })
      .def_readonly("skipped", &Screening::skipped)
      .def_readonly("doubt", &Screening::doubt)
      .def_readonly("second_reading", &Screening::second_reading)
      .def_readonly("turn", &Screening::turn)
      .def_readonly("turns", &Screening::turns)
      .def_readonly("expected", &Screening::expected)
      .def_readonly("steadied", &Screening::steadied)
      .def_readonly("steadied_variance", &Screening::steadied_variance)
      .def_readonly("is_routine", &Screening::is_routine);
  m.def(
      "screen",
      [](const Column<double>& values, const Column<int>& days, const Column<int>& since,
         const Reals& shares, const Reals& variances, bool incidence, double unit, int period,
         const Ints& holidays, const Course& course) {
        std::vector<Report> reports = reports_from(values, days, since);
        for (std::size_t i = 0; i < reports.size(); ++i) {
          reports[i].share = shares.at(i), reports[i].share_variance = variances.at(i);
        }
        return interruptibly(
            [&] { return screen(reports, {incidence, unit, period, holidays, course}); });
      },
      "values"_a, "days"_a, "since"_a, "shares"_a, "variances"_a, "incidence"_a, "unit"_a,
      "period"_a, "holidays"_a, "course"_a);
  m.def(
      "as_read",
      [](const Column<double>& values, const Column<int>& days, const Column<int>& since,
         const Column<int>& reading) {
        std::vector<Fate> fates;
        for (py::ssize_t i = 0; i < reading.size(); ++i) fates.push_back(Fate(reading.at(i)));
        Reals sums;
        Ints last_days, days_before;
        for (const Report& one : as_read(reports_from(values, days, since), fates)) {
          sums.push_back(one.value), last_days.push_back(one.day), days_before.push_back(one.since);
        }
        return std::tuple(sums, last_days, days_before);
      },
      "values"_a, "days"_a, "since"_a, "reading"_a);
  m.def(
      "shared_course",
      [](const std::vector<std::tuple<Column<double>, Column<int>, Column<int>>>& regions,
         int period) {
        std::vector<std::vector<Report>> reports;
        for (const auto& region : regions) reports.push_back(std::apply(reports_from, region));
        return shared_course(reports, period);
      },
      "regions"_a, "period"_a);
  m.def(
      "usual_counts",
      [](const Array& counts, const Array& exposures, double step_days, int first, int threads) {
        const Reals values(counts.data(), counts.data() + counts.size());
        const Reals shares(exposures.data(), exposures.data() + exposures.size());
        const auto found =
            interruptibly([&] { return usual_counts(values, shares, step_days, first, threads); });
        Reals means, variances;
        for (const UsualCount& one : found) {
          means.push_back(one.mean), variances.push_back(one.variance);
        }
        return py::make_tuple(to_array(means), to_array(variances));
      },
      "counts"_a, "exposures"_a, "step_days"_a, "first"_a, "threads"_a);
}

}  // namespace episwarm::bindings
