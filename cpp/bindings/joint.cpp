#include "bindings.hpp"
#include "episwarm/detail/joint_problem.hpp"

namespace episwarm::bindings {

void bind_joint(py::module_& m) {
  py::class_<Pool>(m, "Pool").def(py::init<Ints, int, int>(), "members"_a, "mean"_a, "sd"_a);
  py::class_<JointProblem, Objective>(m, "JointProblem")
      .def(py::init([](const py::tuple& objectives, const std::vector<Ints>& slots, int common,
                       std::vector<Pool> pools, std::vector<Prior> priors, SearchSpace space) {
             std::vector<JointPart> parts;
             for (const py::handle one : objectives) {
               parts.push_back({one.cast<const Objective*>(), slots.at(parts.size())});
             }
             return JointProblem(parts, common, pools, priors, space);
           }),
           "objectives"_a, "slots"_a, "common"_a, "pools"_a, "priors"_a, "space"_a,
           py::keep_alive<1, 2>())
      .def(
          "fit",
          [](const JointProblem& problem, const Reals& start, std::optional<std::int64_t> budget,
             int threads, const Advance& advance) {
            return with_progress(advance, [&](const Progress& progress) {
              return problem.fit(start, budget.value_or(INT64_MAX), threads, progress);
            });
          },
          "start"_a, "budget"_a, "threads"_a, "advance"_a = py::none())
      .def(
          "draws",
          [](const JointProblem& problem, const Reals& x, int count, std::uint64_t seed, bool bend,
             int threads) {
            BentDraws draws =
                interruptibly([&] { return problem.draws(x, count, seed, bend, threads); });
            return py::make_tuple(to_array(std::move(draws.points)), draws.failed.size());
          },
          "x"_a, "count"_a, "seed"_a, "bend"_a, "threads"_a);
}

}  // namespace episwarm::bindings
