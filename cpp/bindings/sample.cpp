#include "episwarm/sample.hpp"

#include "bindings.hpp"

namespace episwarm::bindings {

void bind_sample(py::module_& m) {
  using Reals = std::vector<double>;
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
          [](const Posterior& posterior, const Reals& mode, int count, std::uint64_t seed,
             bool bend) {
            return to_array(
                interruptibly([&] { return laplace_draws(posterior, mode, count, seed, bend); }));
          },
          "mode"_a, "count"_a, "seed"_a, "bend"_a)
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
          "walkers"_a, "burn_in"_a, "keep"_a, "thin"_a, "seed"_a);
}

}  // namespace episwarm::bindings
