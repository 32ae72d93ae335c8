#include "episwarm/simulation.hpp"

#include <cmath>
#include <utility>

#include "episwarm/parallel.hpp"
#include "model/bytecode.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

constexpr double kMostRecorded = 4e6;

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
}

Simulation Simulation::resumed(int day) const {
  Simulation later = *this;
  later.first_day_ = day;
  later.model_.compartments_ = 0;
  return later;
}

int Simulation::blocks_at_once() const {
  return model_.bytecode_ ? kMachineVectors * kernels().width / kLanes : 1;
}

std::size_t Simulation::scratch_size() const {
  if (!model_.bytecode_) return 0;
  return std::size_t{kMachineVectors} * kLanes * model_.bytecode_->machine.registers;
}

void Simulation::run_blocks(const double* x, int blocks, double* recorded, double* scratch) const {
  const Schedule& s = schedule_;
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
                     row_of_output_.data()};
  if (model_.bytecode_) {
    kernels().interpret(model_.bytecode_->machine, plan, x, blocks, recorded, scratch);
  } else {
    kernels().models[model_.builtin_].integrate(plan, x, recorded);
  }
}

Batch Simulation::run(const Batch& x, int threads) const {
  require(x.length() == schedule_.variables, "Expected vectors of ", schedule_.variables,
          " values; got ", x.length(), ".");
  Batch recorded(x.count(), rows_ * (schedule_.days + 1));
  for_each_share(x.blocks(), blocks_at_once(), thread_count(threads), [&](int first, int last) {
    run_blocks(x.block(first), last - first, recorded.block(first), thread_scratch(scratch_size()));
  });
  return recorded;
}

}  // namespace episwarm
