#include "bindings.hpp"
#include "episwarm/detail/hamiltonian.hpp"
#include "episwarm/detail/importance.hpp"
#include "episwarm/detail/mixing.hpp"
#include "episwarm/detail/profile.hpp"
#include "episwarm/detail/stage_search.hpp"
#include "episwarm/infer/arrowhead.hpp"
#include "episwarm/sample.hpp"

namespace episwarm::bindings {

void bind_infer(py::module_& m) {
  py::class_<Posterior>(m, "Posterior")
      .def(py::init<const Objective&, const Box&, double, int>(), "objective"_a, "box"_a,
           "temperature"_a, "threads"_a, py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def(
          "covariance",
          [](const Posterior& posterior, const Reals& mode) {
            return to_array(interruptibly([&] { return laplace_covariance(posterior, mode); }))
                .reshape({mode.size(), mode.size()});
          },
          "mode"_a)
      .def(
          "laplace",
          [](const Posterior& posterior, const Reals& mode, int count, std::uint64_t seed) {
            return to_array(
                interruptibly([&] { return laplace_draws(posterior, mode, count, seed, false); }));
          },
          "mode"_a, "count"_a, "seed"_a)
      .def(
          "bent",
          [](const Posterior& posterior, const Reals& mode, int count, std::uint64_t seed) {
            const BentDraws draws =
                interruptibly([&] { return bent_draws(posterior, mode, count, seed); });
            return py::make_tuple(to_array(draws.points), draws.refitted, draws.failed);
          },
          "mode"_a, "count"_a, "seed"_a)
      .def(
          "log_weights",
          [](const Posterior& posterior, const Reals& mode, const Array& draws) {
            const Batch points = to_batch(draws);
            return to_array(
                interruptibly([&] { return bent_log_weights(posterior, mode, points); }));
          },
          "mode"_a, "draws"_a)
      .def(
          "sample",
          [](const Posterior& posterior, const Array& walkers, int burn_in, int keep, int thin,
             std::uint64_t seed) {
            const Batch start = to_batch(walkers);
            const Chains chains =
                interruptibly([&] { return sample(posterior, start, burn_in, keep, thin, seed); });
            return py::make_tuple(
                to_array(chains.kept).reshape({keep, start.count(), start.length()}),
                chains.acceptance);
          },
          "walkers"_a, "burn_in"_a, "keep"_a, "thin"_a, "seed"_a)
      .def(
          "importance_sample",
          [](const Posterior& posterior, const Reals& mode, std::uint64_t seed,
             const Advance& advance) {
            const ImportanceSample found = with_progress(advance, [&](const Progress& progress) {
              return importance_sample(posterior, mode, seed, progress);
            });
            return py::make_tuple(to_array(found.points), to_array(found.weights),
                                  found.effective_size);
          },
          "mode"_a, "seed"_a, "advance"_a = py::none());
  py::class_<Hamiltonian>(m, "Hamiltonian")
      .def(py::init([](const Posterior& posterior, const Reals& mode, const Array& starts,
                       std::uint64_t seed) {
             const Batch first = to_batch(starts);
             return interruptibly([&] { return Hamiltonian(posterior, mode, first, seed); });
           }),
           "posterior"_a, "mode"_a, "starts"_a, "seed"_a, py::keep_alive<1, 2>())
      .def_property_readonly_static("chains", [](const py::object&) { return kLanes; })
      .def_property_readonly("gradients", &Hamiltonian::gradients)
      .def(
          "warm_up",
          [](Hamiltonian& sampler, const Advance& advance) {
            with_progress(advance,
                          [&](const Progress& progress) { return sampler.warm_up(progress), 0; });
          },
          "advance"_a = py::none())
      .def(
          "run",
          [](Hamiltonian& sampler, int iterations, const Advance& advance) {
            HamiltonianDraws draws = with_progress(advance, [&](const Progress& progress) {
              return sampler.run(iterations, progress);
            });
            return py::make_tuple(to_array(std::move(draws.kept)), draws.divergent);
          },
          "iterations"_a, "advance"_a = py::none());
  m.def(
      "mixing",
      [](const Array& states, int threads) {
        if (states.ndim() != 3) throw std::invalid_argument("Expected [step, chain, variable].");
        const auto size = [&](int axis) { return static_cast<int>(states.shape(axis)); };
        const std::vector<Mixing> found = interruptibly(
            [&] { return mixing_of(states.data(), size(0), size(1), size(2), threads); });
        std::array<Reals, 3> columns;
        for (const auto& [r_hat, bulk, tail] : found) {
          columns[0].push_back(r_hat), columns[1].push_back(bulk), columns[2].push_back(tail);
        }
        return py::make_tuple(to_array(columns[0]), to_array(columns[1]), to_array(columns[2]));
      },
      "states"_a, "threads"_a);
  m.def(
      "profile_deviance",
      [](const Objective& objective, const SearchSpace& space, const Reals& x, int index,
         double limit, double temperature, int threads, const Advance& advance) {
        return with_progress(advance, [&](const Progress& progress) {
          return profile_deviance(objective, space, x, index, limit, temperature, threads,
                                  progress);
        });
      },
      "objective"_a, "space"_a, "x"_a, "index"_a, "limit"_a, "temperature"_a, "threads"_a,
      "advance"_a = py::none());

  py::class_<VaryingRate>(m, "VaryingRate")
      .def(py::init<int, double, bool>(), "parameter"_a, "step_sd"_a, "transmission"_a);
  py::class_<StagedProblem>(m, "StagedProblem")
      .def(py::init<Model, Schedule, std::vector<ObservedOutput>, std::vector<Prior>, SearchSpace,
                    Reals, std::vector<VaryingRate>>(),
           "model"_a, "schedule"_a, "series"_a, "priors"_a, "space"_a, "start"_a, "varying"_a)
      .def(
          "choose_stages",
          [](const StagedProblem& problem, int shortest, int threads, const Advance& advance) {
            const ChosenStages best = with_progress(advance, [&](const Progress& progress) {
              return choose_stages(problem, shortest, threads, progress);
            });
            return py::make_tuple(best.change_points, to_array(best.x), best.score,
                                  best.evaluations);
          },
          "shortest"_a, "threads"_a, "advance"_a = py::none())
      .def(
          "fit_with_usual_rates",
          [](const StagedProblem& problem, int threads) {
            return interruptibly([&] { return fit_with_usual_rates(problem, threads); });
          },
          "threads"_a);

  py::class_<Arrowhead>(m, "Arrowhead")
      .def(py::init([](const Objective& objective, const Reals& x, int common, int groups,
                       int threads) {
             return interruptibly([&] { return Arrowhead(objective, x, common, groups, threads); });
           }),
           "objective"_a, "x"_a, "common"_a, "groups"_a, "threads"_a)
      .def("spreads", [](const Arrowhead& matrix) { return to_array(matrix.spreads()); })
      .def(
          "draw",
          [](const Arrowhead& matrix, int count, std::uint64_t seed) {
            Array rows({count, matrix.dimension()});
            double* out = rows.mutable_data();
            interruptibly([&] { matrix.draw(count, seed, out); });
            return rows;
          },
          "count"_a, "seed"_a);
}

}  // namespace episwarm::bindings
