#include "episwarm/problem.hpp"

#include <algorithm>
#include <utility>

#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

Problem::Problem(const Model& model, const Schedule& schedule, std::vector<Series> series,
                 Loss loss, std::vector<Prior> priors)
    : Problem(model, schedule, SeriesLoss(series, loss, std::move(priors))) {}

Problem::Problem(const Model& model, const Schedule& schedule, SeriesLoss loss)
    : loss_(std::move(loss)), simulation_(model, schedule, loss_.outputs()) {
  loss_.check(schedule.variables + size_of(schedule.constants), schedule.days);
}

void Problem::evaluate(const double* x, int count, int view, double* losses,
                       double* residuals) const {
  const Schedule& schedule = simulation_.schedule();
  const Slots slots{schedule.variables, schedule.constants.data()};
  const int blocks = blocks_for(count), at_once = simulation_.blocks_at_once();
  const std::size_t x_size = std::size_t{kLanes} * schedule.variables;
  const std::size_t recorded_size = std::size_t{kLanes} * simulation_.rows() * (schedule.days + 1);
  const std::size_t residual_size = std::size_t{kLanes} * residual_shape().count;
  double* recorded =
      thread_scratch(at_once * recorded_size +
                     std::max(simulation_.scratch_size(), loss_.scratch_size(schedule.days)));
  double* scratch = recorded + at_once * recorded_size;
  for (int first = 0; first < blocks; first += at_once) {
    const int last = std::min(blocks, first + at_once);
    simulation_.run_blocks(x + first * x_size, last - first, recorded, scratch);
    for (int b = first; b < last; ++b) {
      loss_.score(slots, schedule.days, view, x + b * x_size,
                  recorded + (b - first) * recorded_size, scratch, losses + b * kLanes,
                  residuals ? residuals + b * residual_size : nullptr);
    }
  }
}

}  // namespace episwarm
