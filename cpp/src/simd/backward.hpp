#pragma once

// A declared model's run in reverse, from the loss's slopes in its outputs to those in its slots.
// The forward run has left the states before each step on a trail.

#include "simd/machine.hpp"

namespace episwarm::EPISWARM_ISA {

template <int Vectors>
class BackwardSystem : MachineRegisters<Vectors> {
  using Base = MachineRegisters<Vectors>;
  using Base::fill, Base::given, Base::m_, Base::plan_, Base::r_;

 public:
  BackwardSystem(const Machine& machine, const AdjointMachine& adjoint, const RunPlan& plan,
                 const Real* x, int vectors, const Real* output_slopes, Real* gradient,
                 Real* registers)
      : Base(machine, plan, x, vectors, registers),
        a_(adjoint),
        places_(adjoint.registers),
        context_(adjoint.machine, plan, r_, vectors),
        vectors_(vectors),
        slopes_(r_ + places_.states),
        trail_(static_cast<const Vec*>(plan.trail.values) +
               plan.trail.steps * plan.trail.count * Vectors) {
    for (int v = 0; v < Vectors; ++v) {
      const int own = v < vectors ? v : 0;
      output_slopes_[v] = vector_in(output_slopes, plan.rows * (plan.days + 1), own);
      gradient_[v] = vector_in(gradient, plan.slots.variables, own);
    }
    for (int k = 0; k < m_.states; ++k) fill(places_.states + k, 0);
    for (int k = 0; k < places_.sum_count; ++k) fill(places_.sums + k, 0);
  }

  void run() {
    restore();
    for (int day = plan_.days, stage = plan_.stages - 1; day >= 0; --day) {
      while (stage > 0 && day < plan_.stage_starts[stage - 1]) --stage;
      const int days = day == 0 ? plan_.burn_in.days : this->days_before(day);
      const long long steps = day == 0 || plan_.stops ? this->steps_over(days) : plan_.substeps;
      enter(stage, day, steps > 0 ? static_cast<double>(days) / steps : length_);
      take_outputs(day);
      for (int k = m_.states - plan_.burn_in.counters; day == 0 && days > 0 && k < m_.states; ++k) {
        pass_to_slot(k);
      }
      const double from = this->time_of(day) - days;
      for (long long k = steps - 1; k >= 0; --k) step_back(from + k * length_);
      if (day % plan_.pulse_days == plan_.pulse_days - 1) plan_.pulse();
    }
    take_first_values();
    leave();
  }

 private:
  /// What is constant in a stage changes with it, with the inputs and with the step's length.
  EPISWARM_INLINE void enter(int stage, int day, double length) {
    bool is_same = stage == stage_ && length == length_;
    const double* values = plan_.input_values + std::ptrdiff_t{day} * plan_.inputs;
    for (int i = 0; is_same && i < plan_.inputs; ++i)
      is_same = values[i] == values[i + plan_.inputs];
    if (is_same) return;
    if (stage_ >= 0) leave();
    this->enter_stage(stage_ = stage, 0), this->set_inputs(day);
    fill(given(kStepLength), length_ = length);
    this->run_anywhere(kPerStage);
  }

  __attribute__((noinline)) void leave() {
    run_back(kPerStage);
    const int* slots = plan_.parameter_slots + stage_ * m_.parameters;
    for (int p = 0; p < m_.parameters - plan_.inputs; ++p)
      add_to_slot(slots[p], r_[places_.parameters + p]);
    for (int k = 0; k < places_.sum_count; ++k) fill(places_.sums + k, 0);
  }

  EPISWARM_INLINE void take_outputs(int day) {
    for (std::ptrdiff_t row = 0; row < plan_.rows; ++row) {
      for (int v = 0; v < Vectors; ++v) {
        r_[places_.outputs + row][v] = load(output_slopes_[v], row * (plan_.days + 1) + day);
      }
    }
    if (a_.machine.timed) fill(given(kTime), this->time_of(day));
    run_back(kPerDay);
  }

  EPISWARM_INLINE void step_back(double t) {
    trail_ -= plan_.trail.count * Vectors;
    restore();
    if (a_.machine.timed) fill(given(kTime), t);
    run_back(kPerStep);
  }

  EPISWARM_INLINE void restore() {
    for (int k = 0; k < plan_.trail.count; ++k) {
      Vec* state = r_[plan_.trail.states[k]];
      for (int v = 0; v < Vectors; ++v) state[v] = trail_[k * Vectors + v];
    }
  }

  /// Undoes DeclaredSystem's `set_first_values`.
  void take_first_values() {
    for (int v = 0; v < Vectors; ++v) {
      for (int k = 0; plan_.initial_shares && k < m_.states; ++k) {
        if (plan_.initial_sources[k] >= 0) slopes_[k][v] -= slopes_[plan_.initial_sources[k]][v];
      }
      for (int k = 0; plan_.initial_shares && k < m_.states; ++k) {
        slopes_[k][v] *= splat(plan_.initial_shares[k]);
      }
      for (int k = plan_.compartments - 1; k >= 0; --k) slopes_[k][v] -= slopes_[0][v];
      for (int k = 0; !plan_.resumed && k < m_.first_value_count; ++k) {
        Vec& slope = slopes_[m_.first_values[k].state][v];
        if (a_.first_value_sums[k] >= 0) r_[a_.first_value_sums[k]][v] += slope;
        slope = Vec{};
      }
    }
    for (int k = 0; k < m_.states; ++k) pass_to_slot(k);
  }

  void pass_to_slot(int state) {
    add_to_slot(plan_.initial_slots[state], slopes_[state]);
    fill(places_.states + state, 0);
  }

  void add_to_slot(int slot, const Vec* slopes) {
    for (int v = 0; slot < plan_.slots.variables && v < vectors_; ++v) {
      add_to(gradient_[v], slot, slopes[v]);
    }
  }

  EPISWARM_INLINE void run_back(Section section) {
    run_section<Vectors>(a_.machine, section, r_, &context_);
  }

  const AdjointMachine a_;
  const AdjointRegisters places_;
  CallContext context_;
  const int vectors_;
  Register* const slopes_;  // in the states
  const Vec* trail_;
  int stage_ = -1;
  double length_ = 1.0 / plan_.substeps;
  const Real* output_slopes_[Vectors];
  Real* gradient_[Vectors];
};

inline void run_backward(const Machine& machine, const AdjointMachine& adjoint, const RunPlan& plan,
                         const Real* x, int lanes, const Real* output_slopes, Real* gradient,
                         Real* registers) {
  with_vectors(lanes, [&](auto count, int vectors) {
    BackwardSystem<decltype(count)::kValue>(machine, adjoint, plan, x, vectors, output_slopes,
                                            gradient, registers)
        .run();
  });
}

}  // namespace episwarm::EPISWARM_ISA
