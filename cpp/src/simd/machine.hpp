#pragma once

#include "episwarm/program.hpp"
#include "simd/integrate.hpp"
#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

using Register = Vec[kMachineVectors];

/// One copy serves the interpreter and native code, which therefore give the same bits.
__attribute__((noinline)) inline void apply(int op, const void* first, const void* second,
                                            void* result) {
  const Vec a = *static_cast<const Vec*>(first), b = *static_cast<const Vec*>(second);
  *static_cast<Vec*>(result) = [&] {
    switch (static_cast<Op>(op)) {
      case Op::kPower:
        return pow(a, b);
      case Op::kExp:
        return exp(a);
      case Op::kLog:
        return log(a);
      case Op::kSqrt:
        return sqrt(a);
      case Op::kSin:
        return sin(a);
      default:
        return cos(a);
    }
  }();
}

/// Runs one section of a tape on the first `Vectors` vectors of each register.
template <int Vectors>
void interpret(Code code, Register* r) {
  for (const int* at = code.begin; at != code.end; at += 3 + at[2]) {
    const Op op = static_cast<Op>(at[0]);
    const int *operand = at + 3, *const end = operand + at[2];
    const Vec *first = r[*operand], *last = r[end[-1]];
    Vec *target = r[at[1]], sum[Vectors];
    const auto each = [](Vec* out, auto value) {
      EPISWARM_UNROLL
      for (int v = 0; v < Vectors; ++v) out[v] = value(v);
    };
    if (op == Op::kDotPlus) {
      each(sum, [&](int v) { return last[v]; });
    } else if (op <= Op::kDotTimes) {
      each(sum, [&](int v) { return first[v] * r[operand[1]][v]; });
      operand += 2;
    } else {
      // In a minimum or a maximum, a NaN on either side wins.
      for (int v = 0; v < Vectors; ++v) {
        const Vec a = first[v], b = last[v];
        if (op == Op::kDivide) {
          target[v] = a / b;
        } else if (op == Op::kMin || op == Op::kMax) {
          target[v] = (op == Op::kMin ? a < b : a > b) | (a != a) ? a : b;
        } else {
          apply(at[0], first + v, last + v, target + v);
        }
      }
      continue;
    }
    for (; operand + 1 < end; operand += 2) {
      each(sum, [&](int v) { return multiply_add(r[operand[0]][v], r[operand[1]][v], sum[v]); });
    }
    if (op == Op::kDotTimes) each(sum, [&](int v) { return sum[v] * last[v]; });
    each(target, [&](int v) { return sum[v]; });
  }
}

/// A declared model on up to kMachineVectors vectors, by its native code if it has any.
template <int Vectors>
class DeclaredSystem {
 public:
  DeclaredSystem(const Machine& machine, const RunPlan& plan, const Real* x, int vectors,
                 Real* recorded, Real* registers)
      : m_(machine), plan_(plan), r_(reinterpret_cast<Register*>(registers)) {
    for (int v = 0; v < Vectors; ++v) {
      const int own = v < vectors ? v : 0;
      x_[v] = vector_in(x, plan.slots.variables, own);
      recorded_[v] = vector_in(recorded, plan.rows * (plan.days + 1), own);
      for (int k = 0; k < m_.states; ++k) r_[k][v] = initial_state(plan, x_[v], k);
    }
    fill(given(kPopulation), plan.population);
    fill(given(kStepLength), 1.0 / plan.substeps);
    for (int c = 0; c < m_.constant_count; ++c) fill(given(kFirstConstant) + c, m_.constants[c]);
  }

  EPISWARM_INLINE void enter_stage(int stage, double) {
    const int* slots = plan_.parameter_slots + stage * m_.parameters;
    for (int p = 0; p < m_.parameters; ++p) {
      for (int v = 0; v < Vectors; ++v) {
        r_[m_.states + p][v] = read_slot(plan_.slots, x_[v], slots[p]);
      }
    }
    run(kPerStage);
  }

  EPISWARM_INLINE void advance(double t, double) {
    if (m_.timed) fill(given(kTime), t);
    run(kPerStep);
  }

  EPISWARM_INLINE void record(int day) {
    if (m_.timed) fill(given(kTime), plan_.first_day + day);
    if (m_.code[kPerDay].begin != m_.code[kPerDay].end) run(kPerDay);
    for (std::ptrdiff_t row = 0; row < plan_.rows; ++row) {
      const Vec* values = r_[m_.recorded[row]];
      const std::ptrdiff_t place = row * (plan_.days + 1) + day;
      EPISWARM_UNROLL
      for (int v = 0; v < Vectors; ++v) store(recorded_[v], place, values[v]);
    }
  }

 private:
  int given(Given which) const { return m_.states + m_.parameters + which; }

  EPISWARM_INLINE void fill(int target, double value) {
    for (int v = 0; v < Vectors; ++v) r_[target][v] = splat(value);
  }

  EPISWARM_INLINE void run(Section section) {
    if (m_.native) {
      m_.native[section](r_, Vectors, apply);
    } else {
      interpret<Vectors>(m_.code[section], r_);
    }
  }

  const Machine m_;
  const RunPlan plan_;
  Register* const r_;
  const Real* x_[Vectors];
  Real* recorded_[Vectors];
};

template <int Vectors>
void run_vectors(const Machine& machine, const RunPlan& plan, const Real* x, int vectors,
                 Real* recorded, Real* registers) {
  DeclaredSystem<Vectors> system(machine, plan, x, vectors, recorded, registers);
  integrate(system, plan);
}

inline void run_machine(const Machine& machine, const RunPlan& plan, const Real* x, int lanes,
                        Real* recorded, Real* registers) {
  const int vectors = (lanes + kWidth - 1) / kWidth;
  const auto run = vectors == 1   ? run_vectors<1>
                   : vectors == 2 ? run_vectors<2>
                                  : run_vectors<kMachineVectors>;
  run(machine, plan, x, vectors, recorded, registers);
}

}  // namespace episwarm::EPISWARM_ISA
