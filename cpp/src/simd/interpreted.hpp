#pragma once

#include "episwarm/program.hpp"
#include "simd/integrate.hpp"
#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// A declared model, run on `Vectors` SIMD vectors at once by a register machine.
template <int Vectors>
class InterpretedSystem {
 public:
  /// Takes the vectors from `first` on, counted through the blocks of `x` and `recorded`.
  InterpretedSystem(const Machine& machine, const RunPlan& plan, const double* x, int first,
                    double* recorded, double* registers)
      : machine_(machine), plan_(plan), registers_(reinterpret_cast<Register*>(registers)) {
    for (int v = 0; v < Vectors; ++v) {
      const std::ptrdiff_t lane = (first + v) * kWidth, block = lane / kLanes;
      x_[v] = x + block * kLanes * plan.slots.variables + lane % kLanes;
      recorded_[v] = recorded + block * kLanes * plan.rows * (plan.days + 1) + lane % kLanes;
      for (int k = 0; k < machine.states; ++k) registers_[k][v] = initial_state(plan, x_[v], k);
    }
    fill(time_register(), 0);
    fill(time_register() + 1, plan.population);
    for (int c = 0; c < machine.constant_count; ++c) {
      fill(time_register() + 2 + c, machine.constants[c]);
    }
  }

  void enter_stage(int stage) {
    const int* slots = plan_.parameter_slots + stage * machine_.parameters;
    for (int p = 0; p < machine_.parameters; ++p) {
      each(kStateBanks * machine_.states + p,
           [&](int v) { return read_slot(plan_.slots, x_[v], slots[p]); });
    }
    run(machine_.per_stage);
  }

  void advance(double t, double h) {
    take_slopes<0, 0, 1>(t, h);
    take_slopes<1, 1, 2>(t, h);
    take_slopes<2, 2, 1>(t, h);
    take_slopes<3, 1, 0>(t, h);
  }

  void record(int day) {
    fill(time_register(), plan_.first_day + day);
    run(machine_.per_day);
    for (int k = 0; k < machine_.states + machine_.reading_count; ++k) {
      const std::ptrdiff_t row = plan_.row_of_output[k];
      if (row < 0) continue;
      const Vec* values =
          registers_[k < machine_.states ? k : machine_.readings[k - machine_.states]];
      for (int v = 0; v < Vectors; ++v)
        store(recorded_[v], row * (plan_.days + 1) + day, values[v]);
    }
  }

 private:
  using Register = Vec[Vectors];

  int time_register() const { return kStateBanks * machine_.states + machine_.parameters; }

  template <class Value>
  EPISWARM_INLINE void each(int target, Value value) {
    Vec* out = registers_[target];
    EPISWARM_UNROLL
    for (int v = 0; v < Vectors; ++v) out[v] = value(v);
  }

  EPISWARM_INLINE void fill(int target, double value) {
    each(target, [=](int) { return splat(value); });
  }

  EPISWARM_INLINE void dot(const int* operands, int count, Vec* sum) const {
    const Register* r = registers_;
    EPISWARM_UNROLL
    for (int v = 0; v < Vectors; ++v) sum[v] = r[operands[0]][v] * r[operands[1]][v];
    for (int i = 2; i + 1 < count; i += 2) {
      EPISWARM_UNROLL
      for (int v = 0; v < Vectors; ++v) sum[v] += r[operands[i]][v] * r[operands[i + 1]][v];
    }
  }

  EPISWARM_INLINE void run(Code code) {
    for (const int* at = code.begin; at != code.end; at += 3 + at[2]) {
      const Op op = static_cast<Op>(at[0]);
      const int target = at[1], count = at[2];
      const Vec *first = registers_[at[3]], *last = registers_[at[2 + count]];
      if (op > Op::kDotTimes) {
        apply(op, target, first, last);
        continue;
      }
      Register sum;
      dot(at + 3, count, sum);
      if (op == Op::kDot) {
        each(target, [&](int v) { return sum[v]; });
      } else {
        each(target, [&](int v) { return sum[v] * last[v]; });
      }
    }
  }

  __attribute__((noinline)) void apply(Op op, int target, const Vec* a, const Vec* b) {
    switch (op) {
      case Op::kDivide:
        return each(target, [=](int v) { return a[v] / b[v]; });
      case Op::kPower:
        return each(target, [=](int v) { return pow(a[v], b[v]); });
      case Op::kMin:  // a NaN on either side wins
        return each(target, [=](int v) { return (a[v] < b[v]) | (a[v] != a[v]) ? a[v] : b[v]; });
      case Op::kMax:
        return each(target, [=](int v) { return (a[v] > b[v]) | (a[v] != a[v]) ? a[v] : b[v]; });
      case Op::kExp:
        return each(target, [=](int v) { return exp(a[v]); });
      case Op::kLog:
        return each(target, [=](int v) { return log(a[v]); });
      case Op::kSqrt:
        return each(target, [=](int v) { return sqrt(a[v]); });
      case Op::kSin:
        return each(target, [=](int v) { return sin(a[v]); });
      default:
        return each(target, [=](int v) { return cos(a[v]); });
    }
  }

  /// One Runge-Kutta stage: reads the states in bank `From`, writes the next ones to bank `To`.
  template <int Stage, int From, int To>
  EPISWARM_INLINE void take_slopes(double t, double h) {
    fill(time_register(), t + kNode[Stage] * h);
    run(machine_.per_slope[From]);
    const int states = machine_.states;
    const Vec weight = splat(kWeight[Stage] * h), reach = splat(kNode[(Stage + 1) % 4] * h);
    const Code code = machine_.slopes[From];
    for (const int* at = code.begin; at != code.end; at += 3 + at[2]) {
      const int state = at[0], total = 3 * states + state;
      const bool coupled = at[1];
      const Vec *start = registers_[state], *so_far = Stage == 0 ? start : registers_[total];
      Register slope;
      dot(at + 3, at[2], slope);
      if (Stage < 3 && coupled) {
        each(To * states + state, [&](int v) { return start[v] + reach * slope[v]; });
      }
      each(Stage < 3 ? total : state, [&](int v) { return so_far[v] + weight * slope[v]; });
    }
  }

  const Machine& machine_;
  const RunPlan& plan_;
  Register* const registers_;
  const double* x_[Vectors];
  double* recorded_[Vectors];
};

inline void interpret(const Machine& machine, const RunPlan& plan, const double* x, int blocks,
                      double* recorded, double* registers) {
  const int vectors = blocks * kLanes / kWidth;
  int first = 0;
  for (; first + kMachineVectors <= vectors; first += kMachineVectors) {
    InterpretedSystem<kMachineVectors> system(machine, plan, x, first, recorded, registers);
    integrate(system, plan);
  }
  for (; first < vectors; ++first) {
    InterpretedSystem<1> system(machine, plan, x, first, recorded, registers);
    integrate(system, plan);
  }
}

}  // namespace episwarm::EPISWARM_ISA
