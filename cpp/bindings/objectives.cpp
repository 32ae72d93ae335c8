#include <algorithm>
#include <cmath>

#include "bindings.hpp"
#include "episwarm/infer/variance_problem.hpp"

namespace episwarm::bindings {
namespace {

/// A Python function from a matrix of rows to their losses.
class Callback : public Objective {
 public:
  Callback(py::function function, int dimension)
      : function_(std::move(function)), dimension_(dimension) {}

  int dimension() const override { return dimension_; }
  bool concurrent() const override { return false; }

  void evaluate(const double* x, int count, int, double* losses, double*) const override {
    Batch batch(count, dimension_);
    std::copy(x, x + (batch.block(batch.blocks()) - batch.block(0)), batch.block(0));
    const py::gil_scoped_acquire gil;
    const Array answer(function_(to_array(batch)));
    if (answer.size() != count) throw std::invalid_argument("Expected one loss for each row.");
    std::copy_n(answer.data(), count, losses);
  }

 private:
  py::function function_;
  int dimension_;
};

/// Each thread rearranges the rows it scores, a few at a time, while they are in its cache.
Array losses_of_rows(const Objective& objective, const Array& x, int threads) {
  if (x.ndim() != 2 || x.shape(1) != objective.dimension() || x.shape(0) > 100'000'000) {
    throw std::invalid_argument("Expected a matrix with a row for each vector.");
  }
  const int count = static_cast<int>(x.shape(0)), length = objective.dimension();
  Array losses(count);
  const double* rows = x.data();
  double* out = losses.mutable_data();
  interruptibly([&] {
    const int team = objective.concurrent() ? thread_count(threads) : 1;
    for_each_share(blocks_for(count), 4, team, [&](int first, int last) {
      const int begin = first * kLanes;
      thread_local Batch batch;
      batch.resize(std::min(last * kLanes, count) - begin, length);
      batch.set_rows(rows + py::ssize_t{begin} * length);
      const std::vector<double> part = losses_of(objective, batch, 1);
      std::copy(part.begin(), part.end(), out + begin);
    });
  });
  return losses;
}

Array residuals_of_rows(const Objective& objective, const Array& x, int threads) {
  const Batch batch = to_batch(x);
  Batch residuals;
  interruptibly([&] { losses_of(objective, batch, threads, &residuals); });
  return to_array(std::move(residuals));
}

py::tuple gradients_of_rows(const Objective& objective, const Array& x) {
  const Batch batch = to_batch(x);
  if (!objective.has_gradient() || batch.length() != objective.dimension()) {
    throw std::invalid_argument(
        "Expected an objective with a gradient, and vectors of its length.");
  }
  Batch slopes(batch.count(), batch.length());
  std::vector<double> losses(batch.blocks() * kLanes);
  interruptibly(
      [&] { objective.gradient(batch.block(0), batch.count(), losses.data(), slopes.block(0)); });
  losses.resize(batch.count());
  return py::make_tuple(to_array(losses), to_array(std::move(slopes)));
}

}  // namespace

void bind_objectives(py::module_& m) {
  py::class_<Objective>(m, "Objective")
      .def_property_readonly("dimension", &Objective::dimension)
      .def_property_readonly("has_gradient", &Objective::has_gradient)
      .def_property_readonly("has_residuals",
                             [](const Objective& one) { return one.residual_shape().count > 0; })
      .def("gradients", gradients_of_rows, "x"_a)
      .def("losses", losses_of_rows, "x"_a, "threads"_a)
      .def("residuals", residuals_of_rows, "x"_a, "threads"_a);
  py::class_<Callback, Objective>(m, "Callback")
      .def(py::init<py::function, int>(), "function"_a, "dimension"_a);

  py::class_<Problem, Objective>(m, "Problem")
      .def(py::init<const Model&, const Schedule&, SeriesLoss>(), "model"_a, "schedule"_a,
           "loss"_a);
  py::class_<VarianceProblem, Objective>(m, "VarianceProblem")
      .def(py::init<const Model&, const Schedule&, std::vector<ObservedOutput>,
                    std::vector<Prior>>(),
           "model"_a, "schedule"_a, "series"_a, "priors"_a);
}

}  // namespace episwarm::bindings
