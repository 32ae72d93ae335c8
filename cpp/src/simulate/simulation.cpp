#include "episwarm/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "model/declaration.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

constexpr double kMostRecorded = 4e6;
/// Steps times their size, between chances to be interrupted: a millisecond or two.
constexpr int kWorkBetweenPulses = 4'000'000, kBuiltinStepSize = 100;

void check(const Schedule& s, const Model& model) {
  require(s.days >= 0 && s.days <= kMostDays, "days must be from 0 to ", kMostDays, "; got ",
          s.days, ".");
  require(s.substeps >= 1 && s.substeps <= kMostSubsteps, "substeps must be from 1 to ",
          kMostSubsteps, "; got ", s.substeps, ".");
  require(s.population > 0 && std::isfinite(s.population), "The population must be positive.");
  require(s.variables >= 0, "The number of variables cannot be negative.");
  int previous = 0;
  for (int start : s.stage_starts) {
    require(start > previous && start <= s.days, "Stages must begin on rising days from 1 to ",
            s.days, "; got day ", start, ".");
    previous = start;
  }
  require(s.parameter_slots.size() == (s.stage_starts.size() + 1) * model.parameters(),
          "Each stage needs a slot for each of the model's ", model.parameters(), " parameters.");
  require(size_of(s.initial_slots) == model.states(), "Each of the model's ", model.states(),
          " states needs an initial slot.");
  for (const auto* slots : {&s.parameter_slots, &s.initial_slots}) {
    for (int slot : *slots) {
      require(slot >= 0 && slot - s.variables < size_of(s.constants), "Slot ", slot,
              " does not exist.");
    }
  }
}

}  // namespace

Simulation::Simulation(Model model, Schedule schedule, const std::vector<int>& recorded_outputs)
    : model_(std::move(model)),
      schedule_(std::move(schedule)),
      rows_(size_of(recorded_outputs)),
      row_of_output_(model_.outputs(), -1) {
  check(schedule_, model_);
  require(rows_ * (schedule_.days + 1.0) <= kMostRecorded, "A run records at most ", kMostRecorded,
          " values.");
  for (int row = 0; row < rows_; ++row) {
    const int output = recorded_outputs[row];
    require(output >= 0 && output < model_.outputs() && row_of_output_[output] < 0, "Output ",
            output, " does not exist, or is recorded twice.");
    row_of_output_[output] = row;
  }
  if (model_.declaration_) runner_ = &model_.declaration_->runner(recorded_outputs);
}

Simulation Simulation::resumed(int day) const {
  Simulation later = *this;
  later.first_day_ = day;
  later.model_.compartments_ = 0;
  return later;
}

int Simulation::blocks_at_once() const {
  return std::max(1, (runner_ ? kMachineVectors : kBuiltinVectors) * kernels().width / kLanes);
}

std::size_t Simulation::scratch_size() const {
  return runner_ ? std::size_t{kMachineVectors} * kLanes * runner_->registers() : 0;
}

void Simulation::run_blocks(const double* x, int blocks, double* recorded, double* scratch) const {
  const Denormals flushed(Denormals::kFlushed);
  run_lanes(x, blocks * kLanes, recorded, scratch);
}

template <class Real>
void Simulation::run_lanes(const Real* x, int lanes, Real* recorded, Real* scratch) const {
  const Schedule& s = schedule_;
  const int step_size = kBuiltinStepSize + (runner_ ? runner_->step_size() : 0);
  const RunPlan plan{{s.variables, s.constants.data()},
                     s.days,
                     s.substeps,
                     size_of(s.stage_starts) + 1,
                     rows_,
                     model_.compartments(),
                     first_day_,
                     s.population,
                     s.stage_starts.data(),
                     s.parameter_slots.data(),
                     s.initial_slots.data(),
                     row_of_output_.data(),
                     Heartbeat::check,
                     1 + kWorkBetweenPulses / step_size / s.substeps};
  if (runner_) {
    runner_->run(plan, x, lanes, recorded, scratch);
  } else {
    kernels_for(kernels(), x).models[model_.builtin_].integrate(plan, x, lanes, recorded);
  }
}

template void Simulation::run_lanes(const double*, int, double*, double*) const;
template void Simulation::run_lanes(const float*, int, float*, float*) const;

Batch Simulation::run(const Batch& x, int threads) const {
  require(x.length() == schedule_.variables, "Expected vectors of ", schedule_.variables,
          " values; got ", x.length(), ".");
  Batch recorded(x.count(), rows_ * (schedule_.days + 1));
  for_each_share(x.blocks(), blocks_at_once(), thread_count(threads), [&](int first, int last) {
    const Denormals flushed(Denormals::kFlushed);
    run_lanes(x.block(first), std::min(last * kLanes, x.count()) - first * kLanes,
              recorded.block(first), thread_scratch(scratch_size()));
  });
  return recorded;
}

}  // namespace episwarm
