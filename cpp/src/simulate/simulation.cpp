#include "episwarm/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "model/declaration.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the states times the steps of a run that is to be reversed, which take up to 512 MB.
constexpr long long kMostTrailValues = 2'000'000;
/// Guard: the memory of one run.
constexpr double kMostRecorded = 4e7;
/// Guard: steps times their size between checks for an interruption, which is a millisecond or two.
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
  require(s.inputs.count >= 0 && s.inputs.count <= model.parameters() && s.inputs.reach(s.days),
          "Each input needs a parameter, and a value for each day.");
  require(s.initial_shares.size() == s.initial_sources.size() &&
              (s.initial_shares.empty() || size_of(s.initial_shares) == model.states()),
          "Either each state has an initial share and a source, or none has.");
  for (int source : s.initial_sources) require(source < model.states(), "No such state.");
  require(s.burn_in.days >= 0 && s.burn_in.counters >= 0 && s.burn_in.counters <= model.states() &&
              s.longest_step >= 1 && s.never_negative >= 0 && s.never_negative <= model.states(),
          "The burn-in, the longest step or the states that are never negative are impossible.");
  require(model.state_names().empty() ||
              (s.inputs.count == 0 && s.initial_shares.empty() && s.burn_in.days == 0 &&
               s.longest_step == 1 && s.never_negative == 0),
          "Inputs, initial shares, a burn-in, long steps and a check of signs are for declared "
          "models.");
  for (const auto* slots : {&s.parameter_slots, &s.initial_slots}) {
    for (int slot : *slots) {
      require(slot >= 0 && slot - s.variables < size_of(s.constants), "Slot ", slot,
              " does not exist.");
    }
  }
}

}  // namespace

int Schedule::stage_of(int day) const {
  return static_cast<int>(std::upper_bound(stage_starts.begin(), stage_starts.end(), day) -
                          stage_starts.begin());
}

void Schedule::parameters_on(int day, const Batch& x, int i, int count, Batch& out, int row,
                             int first) const {
  const int own = count - inputs.count, *slots = parameter_slots.data() + stage_of(day) * count;
  for (int p = 0; p < own; ++p) out(row, first + p) = slot(x, i, slots[p]);
  for (int p = own; p < count; ++p) out(row, first + p) = inputs.on(day)[p - own];
}

void Schedule::all_parameters_on(int day, const Batch& x, int count, Batch& out) const {
  const int own = count - inputs.count, *slots = parameter_slots.data() + stage_of(day) * count;
  for (int block = 0; block < x.blocks(); ++block) {
    for (int p = 0; p < count; ++p) {
      double* lanes = out.block(block) + p * kLanes;
      if (p < own && slots[p] < variables) {
        std::copy_n(x.block(block) + slots[p] * kLanes, kLanes, lanes);
      } else {
        std::fill_n(lanes, kLanes, p < own ? slot(x, 0, slots[p]) : inputs.on(day)[p - own]);
      }
    }
  }
}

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
  std::vector<int> computed = recorded_outputs;
  for (int state = 0; state < schedule_.never_negative; ++state) computed.push_back(state);
  if (model_.declaration_) runner_ = &model_.declaration_->runner(computed);
}

Simulation Simulation::resumed(int day) const {
  require(day >= 0 && schedule_.inputs.reach(day + schedule_.days),
          "The inputs end before the run.");
  Simulation later = *this;
  later.first_day_ = day;
  later.model_.compartments_ = 0;
  later.resumed_ = true, later.schedule_.burn_in = {};
  return later;
}

Simulation Simulation::stopping_at(std::vector<int> stops) const {
  require(runner_ && stops_.empty() && schedule_.inputs.count == 0 && !stops.empty() &&
              stops.front() == 0 && stops.back() == schedule_.days &&
              std::adjacent_find(stops.begin(), stops.end(), std::greater_equal()) == stops.end(),
          "Stops must rise from day 0 to the last, in a declared model without inputs.");
  require(schedule_.substeps == 1, "Between stops, a step takes a day or more.");
  Simulation sparse = *this;
  sparse.schedule_.days = size_of(stops) - 1;
  for (int& start : sparse.schedule_.stage_starts) {
    const auto before = std::lower_bound(stops.begin(), stops.end(), start - 1);
    require(*before == start - 1, "A stage needs a stop on the day before its first.");
    start = static_cast<int>(before - stops.begin()) + 1;
  }
  sparse.stops_ = std::move(stops);
  return sparse;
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

RunPlan Simulation::run_plan(const Streams* streams) const {
  const Schedule& s = schedule_;
  const int step_size = kBuiltinStepSize + (runner_ ? runner_->step_size() : 0);
  return {{s.variables, s.constants.data()},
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
          1 + kWorkBetweenPulses / step_size / s.substeps,
          s.inputs.count,
          s.inputs.on(first_day_),
          s.initial_shares.empty() ? nullptr : s.initial_shares.data(),
          s.initial_sources.data(),
          streams ? &streams->key : nullptr,
          streams ? streams->first : 0,
          resumed_,
          s.burn_in,
          s.longest_step,
          s.never_negative,
          stops_.empty() ? nullptr : stops_.data(),
          {}};
}

template <class Real>
void Simulation::run_lanes(const Real* x, int lanes, Real* recorded, Real* scratch,
                           const Streams* streams) const {
  const RunPlan plan = run_plan(streams);
  if (runner_) {
    runner_->run(plan, x, lanes, recorded, scratch);
  } else {
    kernels_for(kernels(), x).models[model_.builtin_].integrate(plan, x, lanes, recorded);
  }
}

template void Simulation::run_lanes(const double*, int, double*, double*, const Streams*) const;
template void Simulation::run_lanes(const float*, int, float*, float*, const Streams*) const;

long long Simulation::steps() const {
  const Schedule& s = schedule_;
  long long count = steps_to_cover(s.burn_in.days, s.substeps, s.longest_step);
  for (int day = 1; day < size_of(stops_); ++day) {
    count += steps_to_cover(stops_[day] - stops_[day - 1], s.substeps, s.longest_step);
  }
  return count + (stops_.empty() ? 1LL * s.days * s.substeps : 0);
}

bool Simulation::has_gradient() const {
  return runner_ && runner_->has_adjoint() && steps() * model_.states() <= kMostTrailValues;
}

std::size_t Simulation::gradient_scratch_size() const {
  const AdjointTape& adjoint = runner_->adjoint();
  return std::size_t{kMachineVectors} * kernels().width *
         (adjoint.tape.registers + (steps() + 1) * adjoint.saved.size());
}

RunPlan Simulation::plan_with_trail(double* scratch) const {
  const AdjointTape& adjoint = runner_->adjoint();
  RunPlan plan = run_plan(nullptr);
  double* values =
      scratch + std::size_t{kMachineVectors} * kernels().width * adjoint.tape.registers;
  plan.trail = {values, steps(), size_of(adjoint.saved), adjoint.saved.data()};
  return plan;
}

void Simulation::run_forward(const double* x, int blocks, double* recorded, double* scratch) const {
  runner_->run(plan_with_trail(scratch), x, blocks * kLanes, recorded, scratch);
}

void Simulation::run_backward(const double* x, int blocks, const double* output_slopes,
                              double* gradient, double* scratch) const {
  runner_->run_backward(plan_with_trail(scratch), x, blocks * kLanes, output_slopes, gradient,
                        scratch);
}

Batch Simulation::run(const Batch& x, int threads) const {
  Batch recorded;
  run_into(recorded, x, nullptr, threads);
  return recorded;
}

Batch Simulation::run(const Batch& x, Streams streams, int threads) const {
  Batch recorded;
  run_into(recorded, x, &streams, threads);
  return recorded;
}

void Simulation::run_into(Batch& recorded, const Batch& x, const Streams* streams,
                          int threads) const {
  require(x.length() == schedule_.variables, "Expected vectors of ", schedule_.variables,
          " values; got ", x.length(), ".");
  recorded.resize(x.count(), rows_ * (schedule_.days + 1));
  for_each_share(x.blocks(), blocks_at_once(), thread_count(threads), [&](int first, int last) {
    const Denormals flushed(Denormals::kFlushed);
    const Streams own =
        streams ? Streams{streams->key, streams->first + first * kLanes} : Streams{};
    run_lanes(x.block(first), std::min(last * kLanes, x.count()) - first * kLanes,
              recorded.block(first), thread_scratch(scratch_size()), streams ? &own : nullptr);
  });
}

}  // namespace episwarm
