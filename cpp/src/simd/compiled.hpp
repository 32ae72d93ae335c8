#pragma once

#include "simd/integrate.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr int count_words(const char* text) {
  return *text == '\0' ? 1 : (*text == ' ') + count_words(text + 1);
}

/// A built-in model with its states in processor registers. `Equations` names its parameters and
/// states, and gives the `slopes` of the first `kStepped`. The others only collect `inflows` that
/// are linear in those, so one evaluation on the step's person-days equals Runge-Kutta's four.
template <class Equations, int Skipped>
class CompiledSystem {
 public:
  EPISWARM_INLINE CompiledSystem(const RunPlan& plan, const double* x, double* recorded)
      : plan_(plan), x_(x) {
    EPISWARM_UNROLL
    for (int k = 0; k < kStates; ++k) {
      y_[k] = initial_state(plan, x, k);
      const std::ptrdiff_t row = plan.row_of_output[k];
      rows_[k] = row < 0 ? nullptr : recorded + row * (plan.days + 1) * kLanes;
    }
  }

  EPISWARM_INLINE void enter_stage(int stage) {
    Vec values[kParameters];
    EPISWARM_UNROLL
    for (int p = 0; p < kParameters; ++p) {
      values[p] = read_slot(plan_.slots, x_, plan_.parameter_slots[stage * kParameters + p]);
    }
    equations_.set(values, 1 / plan_.population);
  }

  EPISWARM_INLINE void advance(double t, double h) {
    Vec start[kStepped], probe[kStepped], exposure[kStepped], slope[kStates];
    EPISWARM_UNROLL
    for (int k = 0; k < kStepped; ++k) start[k] = probe[k] = y_[k];
    EPISWARM_UNROLL
    for (int s = 0; s < 4; ++s) {
      equations_.slopes(t + kNode[s] * h, probe, slope);
      EPISWARM_UNROLL
      for (int k = 0; k < kStepped; ++k) {
        exposure[k] = s == 0 ? kWeight[s] * h * probe[k] : exposure[k] + kWeight[s] * h * probe[k];
        if (s < 3) probe[k] = start[k] + kNode[s + 1] * h * slope[k];
        y_[k] += kWeight[s] * h * slope[k];
      }
    }
    if constexpr (kStepped < kStates) {
      equations_.inflows(exposure, slope);
      EPISWARM_UNROLL
      for (int k = kStepped; k < kStates; ++k) y_[k] += slope[k];
    }
  }

  EPISWARM_INLINE void record(int day) {
    EPISWARM_UNROLL
    for (int k = 0; k < kStates; ++k) {
      if (k != Skipped && rows_[k]) store(rows_[k], day, y_[k]);
    }
  }

 private:
  static constexpr int kParameters = count_words(Equations::kParameters);
  static constexpr int kStates = count_words(Equations::kStates);
  static constexpr int kStepped = Equations::kStepped;

  const RunPlan& plan_;
  const double* x_;
  Equations equations_;
  Vec y_[kStates];
  double* rows_[kStates];
};

template <class Equations, int Skipped>
void integrate_without(const RunPlan& plan, const double* x, double* recorded) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    CompiledSystem<Equations, Skipped> system(plan, x + lane, recorded + lane);
    integrate(system, plan);
  }
}

/// R is seldom observed, and leaving it out lets the compiler drop its arithmetic.
template <class Equations>
void integrate_block(const RunPlan& plan, const double* x, double* recorded) {
  if (plan.row_of_output[Equations::R] < 0) {
    integrate_without<Equations, Equations::R>(plan, x, recorded);
  } else {
    integrate_without<Equations, -1>(plan, x, recorded);
  }
}

template <class Equations>
constexpr BuiltinModel builtin() {
  return {Equations::kName, Equations::kParameters, Equations::kStates, Equations::kCompartments,
          integrate_block<Equations>};
}

}  // namespace episwarm::EPISWARM_ISA
