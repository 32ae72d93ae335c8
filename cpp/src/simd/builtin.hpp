#pragma once

#include "simd/integrate.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr int count_words(const char* text) {
  return *text == '\0' ? 1 : (*text == ' ') + count_words(text + 1);
}

/// A built-in model on a few vectors of lanes. `Equations` names its parameters and
/// states; `set` takes its rates times a step, and `move` adds that step of its slopes at `y` to
/// the first `kStepped` states. The others only `collect` flows that are linear in those.
/// The vectors take each step in turn, so that one runs while another awaits a result.
template <class Equations, int Skipped>
class BuiltinSystem {
 public:
  EPISWARM_INLINE BuiltinSystem(const RunPlan& plan, const Real* x, int lanes, Real* recorded)
      : plan_(plan), vectors_((lanes + kWidth - 1) / kWidth) {
    for (int v = 0; v < vectors_; ++v) {
      x_[v] = vector_in(x, plan.slots.variables, v);
      recorded_[v] = vector_in(recorded, plan.rows * (plan.days + 1), v);
      for (int k = 0; k < kStates; ++k) y_[v][k] = initial_state(plan, x_[v], k);
    }
    for (int k = 0; k < kStates; ++k) {
      if (plan.row_of_output[k] >= 0) state_of_row_[plan.row_of_output[k]] = k;
    }
  }

  EPISWARM_INLINE void enter_day(int) {}

  EPISWARM_INLINE void enter_stage(int stage, double h) {
    const int* slots = plan_.parameter_slots + stage * kParameters;
    const Real per_capita = 1 / plan_.population;
    EPISWARM_LOOP
    for (int v = 0; v < vectors_; ++v) {
      Vec values[kParameters];
      EPISWARM_UNROLL
      for (int p = 0; p < kParameters; ++p) {
        values[p] = read_slot(plan_.slots, x_[v], slots[p]);
      }
      half_[v].set(values, per_capita, h / 2);
      whole_[v].set(values, per_capita, h);
    }
  }

  EPISWARM_INLINE void advance(double t, double h) {
    EPISWARM_LOOP
    for (int v = 0; v < vectors_; ++v) {
      // Or GCC copies every rate to another place on the stack, each day.
      __asm__ volatile("" : : "r"(this) : "memory");
      step(half_[v], whole_[v], t, h, y_[v]);
    }
  }

  EPISWARM_INLINE void record(int day) {
    const std::ptrdiff_t rows = plan_.rows, days = plan_.days + 1;
    for (int row = 0; row < rows; ++row) {
      const int k = state_of_row_[row];
      EPISWARM_UNROLL
      for (int v = 0; v < kVectors; ++v) {
        if (v < vectors_) store(recorded_[v], row * days + day, y_[v][k]);
      }
    }
  }

 private:
  /// Derived: from the width of a block, and from the model's own lists.
  static constexpr int kVectors = kBlockVectors > kBuiltinVectors ? kBlockVectors : kBuiltinVectors;
  static constexpr int kParameters = count_words(Equations::kParameters);
  static constexpr int kStates = count_words(Equations::kStates);
  static constexpr int kStepped = Equations::kStepped;

  static EPISWARM_INLINE void step(const Equations& half, const Equations& whole, double t,
                                   double h, Vec* y) {
    Vec a[kStepped], b[kStepped], c[kStepped], gains[kStepped], mean[kStepped], sum[kStepped];
    half.move(t, y, y, a);
    half.move(t + h / 2, a, y, b);
    whole.move(t + h / 2, b, y, c);
    EPISWARM_UNROLL
    for (int k = 0; k < kStepped; ++k) {
      // In this order a state at rest gains exactly nothing.
      gains[k] = a[k] + 2 * (b[k] - 2 * y[k]) + c[k];
      mean[k] = (y[k] + c[k] + 2 * (a[k] + b[k])) * splat(1.0 / 6);
    }
    half.move(t + h, c, gains, sum);
    EPISWARM_UNROLL
    for (int k = 0; k < kStepped; ++k) y[k] += sum[k] * splat(1.0 / 3);
    if constexpr (kStepped < kStates) {
      Vec collected[kStates];
      EPISWARM_UNROLL
      for (int k = kStepped; k < kStates; ++k) collected[k] = y[k];
      whole.collect(mean, collected);
      EPISWARM_UNROLL
      for (int k = kStepped; k < kStates; ++k) {
        if (k != Skipped) y[k] = collected[k];
      }
    }
  }

  const RunPlan& plan_;
  const int vectors_;
  const Real* x_[kVectors] = {};
  Real* recorded_[kVectors] = {};
  int state_of_row_[kStates] = {};
  Equations half_[kVectors], whole_[kVectors];
  Vec y_[kVectors][kStates];
};

template <class Equations, int Skipped>
void integrate_without(const RunPlan& plan, const Real* x, int lanes, Real* recorded) {
  BuiltinSystem<Equations, Skipped> system(plan, x, lanes, recorded);
  integrate(system, plan);
}

/// R is seldom observed, and leaving it out lets the compiler drop its arithmetic.
template <class Equations>
void integrate_block(const RunPlan& plan, const Real* x, int lanes, Real* recorded) {
  if constexpr (Equations::R >= Equations::kStepped) {
    if (plan.row_of_output[Equations::R] < 0) {
      return integrate_without<Equations, Equations::R>(plan, x, lanes, recorded);
    }
  }
  integrate_without<Equations, -1>(plan, x, lanes, recorded);
}

template <class Equations>
constexpr BuiltinModel<Real> builtin() {
  return {Equations::kName, Equations::kParameters, Equations::kStates, Equations::kCompartments,
          integrate_block<Equations>};
}

}  // namespace episwarm::EPISWARM_ISA
