#include "bindings.hpp"
#include "episwarm/infer/particle_filter.hpp"

namespace episwarm::bindings {
namespace {

using Seeds = std::vector<std::uint64_t>;

/// Threads take whole filters where there are enough of them, and otherwise share each one's
/// particles.
template <class Result, class Work>
std::vector<Result> for_each_row(const Array& x, const Seeds& seeds, int threads, Work work) {
  const Batch rows = to_batch(x);
  if (seeds.size() != std::size_t(rows.count()))
    throw std::invalid_argument("Expected a seed for each row.");
  std::vector<Result> results(rows.count());
  interruptibly([&] {
    const int team = thread_count(threads);
    if (rows.count() >= team) {
      return for_each_task(rows.count(), team,
                           [&](int i) { results[i] = work(rows.get(i), seeds[i], 1); });
    }
    for (int i = 0; i < rows.count(); ++i) results[i] = work(rows.get(i), seeds[i], team);
  });
  return results;
}

}  // namespace

void bind_filter(py::module_& m) {
  using Reals = std::vector<double>;
  py::class_<Filtered>(m, "Filtered")
      .def_readonly("log_likelihood", &Filtered::log_likelihood)
      .def_readonly("conditional", &Filtered::conditional)
      .def_readonly("effective", &Filtered::effective)
      .def_readonly("shortfall", &Filtered::shortfall)
      .def_property_readonly("draws", [](const Filtered& pass) { return to_array(pass.draws); });
  py::class_<ParticleFilter, Objective>(m, "ParticleFilter")
      .def(py::init<Model, Schedule, std::vector<ObservedOutput>, std::vector<Prior>, int,
                    std::uint64_t>(),
           "model"_a, "schedule"_a, "series"_a, "priors"_a, "particles"_a, "seed"_a)
      .def_property_readonly("log_prior_variables", &ParticleFilter::log_prior_variables)
      .def_property_readonly("report_days", &ParticleFilter::report_days)
      .def(
          "run",
          [](const ParticleFilter& filter, const Array& x, const Seeds& seeds, int threads,
             int draws, int first_day) {
            return for_each_row<Filtered>(x, seeds, threads,
                                          [&](const Reals& row, std::uint64_t seed, int team) {
                                            return filter.run(row, seed, team, draws, first_day);
                                          });
          },
          "x"_a, "seeds"_a, "threads"_a, "draws"_a = 0, "first_day"_a = 0)
      .def(
          "iterate",
          [](const ParticleFilter& filter, const Box& box, const Array& starts,
             const Reals& spreads, const Seeds& seeds, int threads) {
            return for_each_row<Reals>(starts, seeds, threads,
                                       [&](const Reals& row, std::uint64_t seed, int team) {
                                         return filter.iterate(box, row, spreads, seed, team);
                                       });
          },
          "box"_a, "starts"_a, "spreads"_a, "seeds"_a, "threads"_a)
      .def(
          "penalties",
          [](const ParticleFilter& filter, const Array& x) {
            const Batch rows = to_batch(x);
            if (rows.length() != filter.dimension())
              throw std::invalid_argument("Expected a column for each variable.");
            Reals penalties;
            for (int i = 0; i < rows.count(); ++i) penalties.push_back(filter.penalty(rows, i));
            return to_array(penalties);
          },
          "x"_a);
}

}  // namespace episwarm::bindings
