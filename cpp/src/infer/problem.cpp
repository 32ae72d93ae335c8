#include "episwarm/problem.hpp"

#include <algorithm>
#include <typeinfo>
#include <utility>

#include "denormals.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

Problem::Problem(const Model& model, const Schedule& schedule, std::vector<Series> series,
                 Loss loss, std::vector<Prior> priors)
    : Problem(model, schedule, SeriesLoss(series, loss, std::move(priors))) {}

Problem::Problem(const Model& model, const Schedule& schedule, SeriesLoss loss)
    : loss_(std::move(loss)), simulation_(model, schedule, loss_.outputs()) {
  loss_.check(schedule.variables + size_of(schedule.constants), schedule.days);
  if (schedule.longest_step > 1 && schedule.inputs.count == 0 && !loss_.has_delay()) {
    std::vector<int> stops{0, schedule.days};
    for (int start : schedule.stage_starts) stops.push_back(start - 1);
    simulation_ = simulation_.stopping_at(loss_.renumber_days(std::move(stops)));
  }
}

/// Calls `score(slots, first lane, x, recorded, scratch)` for each block once it has been run.
template <class Real, class Score>
void Problem::run_and_score(const Real* x, int count, Score score) const {
  constexpr int kBlock = kLanesOf<Real>;
  const Denormals flushed(Denormals::kFlushed);
  const Schedule& schedule = simulation_.schedule();
  const Slots slots{schedule.variables, schedule.constants.data()};
  const int at_once = simulation_.blocks_at_once();
  const std::size_t length = schedule.variables, values = simulation_.rows() * (schedule.days + 1);
  Real* recorded = reinterpret_cast<Real*>(
      thread_scratch(at_once * kLanes * values +
                     std::max(simulation_.scratch_size(), loss_.scratch_size(schedule.days))));
  Real* scratch = recorded + at_once * kBlock * values;
  for (int first = 0; first < count; first += at_once * kBlock) {
    const int lanes = std::min(count - first, at_once * kBlock);
    simulation_.run_lanes(x + first * length, blocks_for(lanes) * kLanes, recorded, scratch);
    for (int lane = 0; lane < lanes; lane += kBlock) {
      score(slots, first + lane, x + (first + lane) * length, recorded + lane * values, scratch);
    }
  }
}

void Problem::evaluate(const double* x, int count, int view, double* losses,
                       double* residuals) const {
  const std::size_t rows = residual_shape().count;
  run_and_score(x, count,
                [&](const Slots& slots, int first, auto own, auto recorded, auto scratch) {
                  loss_.score(slots, simulation_.schedule().days, view, own, recorded, scratch,
                              losses + first, residuals ? residuals + first * rows : nullptr);
                });
}

class Problem::Tangent : public Objective {
 public:
  Tangent(const Problem& problem, const std::vector<double>& at) : problem_(problem) {
    Batch block(kLanes, dimension());
    for (int lane = 0; lane < kLanes; ++lane) block.set(lane, at.data());
    problem.run_and_score(block.block(0), kLanes, [&](const Slots& slots, int, auto... run) {
      line_ = problem.loss_.tangent(slots, days(), run...);
    });
  }

  int dimension() const override { return problem_.dimension(); }
  ResidualShape residual_shape() const override { return problem_.residual_shape(); }

  void evaluate(const double* x, int count, int, double* losses, double* residuals) const override {
    const std::size_t rows = residual_shape().count;
    problem_.run_and_score(x, count, [&](const Slots& slots, int first, auto... run) {
      problem_.loss_.score_along(line_, slots, days(), run..., losses + first,
                                 residuals ? residuals + first * rows : nullptr);
    });
  }

 private:
  int days() const { return problem_.simulation_.schedule().days; }

  const Problem& problem_;
  SeriesLoss::Tangent line_;
};

std::unique_ptr<Objective> Problem::tangent_at(const std::vector<double>& x) const {
  require(size_of(x) == dimension(), "Expected ", dimension(), " values; got ", x.size(), ".");
  if (typeid(*this) != typeid(Problem) || !loss_.has_tangent()) return {};
  return std::make_unique<Tangent>(*this, x);
}

bool Problem::has_gradient() const {
  return typeid(*this) == typeid(Problem) && simulation_.has_gradient();
}

void Problem::gradient(const double* x, int count, double* losses, double* slopes) const {
  const Denormals flushed(Denormals::kFlushed);
  const Schedule& schedule = simulation_.schedule();
  const Slots slots{schedule.variables, schedule.constants.data()};
  const int at_once = simulation_.blocks_at_once(), days = schedule.days;
  const std::size_t length = kLanes * schedule.variables,
                    values = kLanes * simulation_.rows() * (days + 1);
  const std::size_t for_loss = SeriesLoss::slopes_scratch_size(days);
  double* recorded =
      thread_scratch(2 * at_once * values + for_loss + simulation_.gradient_scratch_size());
  double *output_slopes = recorded + at_once * values, *scratch = output_slopes + at_once * values;
  std::fill_n(slopes, blocks_for(count) * length, 0.0);
  for (int first = 0; first < blocks_for(count); first += at_once) {
    const int blocks = std::min(blocks_for(count) - first, at_once);
    simulation_.run_forward(x + first * length, blocks, recorded, scratch + for_loss);
    std::fill_n(output_slopes, blocks * values, 0.0);
    for (int b = 0; b < blocks; ++b) {
      const double *own = x + (first + b) * length, *outputs = recorded + b * values;
      if (losses)
        loss_.score(slots, days, 0, own, outputs, scratch, losses + (first + b) * kLanes, nullptr);
      loss_.add_slopes(slots, days, own, outputs, scratch, output_slopes + b * values,
                       slopes + (first + b) * length);
    }
    simulation_.run_backward(x + first * length, blocks, output_slopes, slopes + first * length,
                             scratch + for_loss);
  }
}

bool Problem::has_single_precision() const { return typeid(*this) == typeid(Problem); }

void Problem::evaluate_single(const float* x, int count, double* losses) const {
  run_and_score(
      x, count, [&](const Slots& slots, int first, auto own, auto recorded, auto scratch) {
        loss_.score(slots, simulation_.schedule().days, own,
                    std::min(count - first, kLanesOf<float>), recorded, scratch, losses + first);
      });
}

}  // namespace episwarm
