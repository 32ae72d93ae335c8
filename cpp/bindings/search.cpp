#include <optional>

#include "bindings.hpp"
#include "episwarm/detail/search_space.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/infer/arrowhead.hpp"

namespace episwarm::bindings {
namespace {

Scale scale_for(bool linear) { return linear ? Scale::kLinear : Scale::kSuited; }

Result run_search(const Objective& objective, const Reals& lower, const Reals& upper,
                  const std::string& optimizer, const Options& options, std::uint64_t seed,
                  int threads, std::optional<std::int64_t> budget, const std::vector<Reals>& starts,
                  const std::optional<py::function>& on_progress, bool linear, const Reals& knees,
                  int common, int groups) {
  double share = 0;
  Search search;
  search.optimizer = optimizer;
  search.options = options;
  search.scale = scale_for(linear);
  search.seed = seed;
  search.threads = threads;
  search.budget = budget.value_or(search.budget);
  search.starts = starts;
  search.knees = knees;
  search.on_progress = [&](double done) { share = done; };
  return interruptibly(
      [&] {
        return groups > 0 ? minimize_arrowhead(objective, lower, upper, common, groups, search)
                          : minimize(objective, lower, upper, search);
      },
      [&] {
        if (on_progress) (*on_progress)(share);
      });
}

Array history_of(const Result& result) {
  Array table({static_cast<py::ssize_t>(result.history.size()), py::ssize_t{2}});
  double* out = table.mutable_data();
  for (const Milestone& milestone : result.history) {
    *out++ = static_cast<double>(milestone.evaluations);
    *out++ = milestone.loss;
  }
  return table;
}

}  // namespace

void bind_search(py::module_& m) {
  py::class_<Box>(m, "Box")
      .def(
          "jacobian",
          [](const Box& box, Reals x) {
            if (static_cast<int>(x.size()) != box.dimension())
              throw std::invalid_argument("Expected a value for each variable.");
            for (int j = 0; j < box.dimension(); ++j) x[j] = box.jacobian(j, x[j]);
            return to_array(x);
          },
          "x"_a)
      .def(py::init([](const Reals& lower, const Reals& upper, bool linear, const Reals& knees) {
             return Box(lower, upper, scale_for(linear), knees);
           }),
           "lower"_a, "upper"_a, "linear"_a = false, "knees"_a = Reals{})
      .def(
          "to_unit", [](const Box& box, const Reals& x) { return to_array(box.to_unit(x)); }, "x"_a)
      .def(
          "from_unit",
          [](const Box& box, const Array& unit) {
            Batch batch = to_batch(unit);
            if (batch.length() != box.dimension()) throw std::invalid_argument("Wrong row length.");
            box.from_unit_blocks(batch.block(0), batch.blocks(), batch.block(0));
            return to_array(batch);
          },
          "unit"_a);

  py::class_<SearchSpace>(m, "SearchSpace")
      .def(py::init<Reals, Reals, Reals>(), "lower"_a, "upper"_a, "knees"_a);

  py::class_<Result>(m, "Result")
      .def_property_readonly("x", [](const Result& result) { return to_array(result.x); })
      .def_property_readonly("history", history_of)
      .def_readonly("loss", &Result::loss)
      .def_readonly("evaluations", &Result::evaluations)
      .def_readonly("finished", &Result::finished)
      .def_readonly("restart_losses", &Result::restart_losses);

  m.def("minimize", run_search, "objective"_a, "lower"_a, "upper"_a, "optimizer"_a, "options"_a,
        "seed"_a, "threads"_a, "budget"_a, "starts"_a, "on_progress"_a, "linear"_a = false,
        "knees"_a = Reals{}, "common"_a = 0, "groups"_a = 0);
  m.def(
      "check_options",
      [](const std::string& optimizer, const Options& options) {
        Setup setup(1, {}, 0, options);
        make_optimizer(optimizer, setup);
      },
      "optimizer"_a, "options"_a);
}

}  // namespace episwarm::bindings
