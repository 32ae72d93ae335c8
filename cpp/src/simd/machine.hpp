#pragma once

#include "episwarm/program.hpp"
#include "simd/integrate.hpp"
#include "simd/kernel_calls.hpp"
#include "simd/math.hpp"
#include "simd/switches.hpp"

namespace episwarm::EPISWARM_ISA {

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
      case Op::kChance:
        return -expm1(-a);
      default:
        return cos(a);
    }
  }();
}

/// Runs one section of a tape on the first `Vectors` vectors of each register.
template <int Vectors>
void interpret(Code code, Register* r, CallContext* context) {
  for (const int* at = code.begin; at != code.end; at += 3 + at[2]) {
    const Op op = static_cast<Op>(at[0]);
    const int *operand = at + 3, *const end = operand + at[2];
    const Vec *first = r[*operand], *last = r[end[-1]];
    if (at[0] == kCall) {
      call_kernel<Vectors>(context, at[1]);
      continue;
    }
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
        } else if (op == Op::kWhere) {
          const Vec limit = r[operand[1]][v];
          target[v] = a < limit ? r[operand[2]][v] : a >= limit ? b : splat(kNaN);
        } else if (op == Op::kMin || op == Op::kMax) {
          target[v] = ((op == Op::kMin ? a < b : a > b) | (a != a)) ? a : b;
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
      : m_(machine),
        plan_(plan),
        r_(reinterpret_cast<Register*>(registers)),
        context_(machine, plan, r_, vectors) {
    for (int v = 0; v < Vectors; ++v) {
      const int own = v < vectors ? v : 0;
      x_[v] = vector_in(x, plan.slots.variables, own);
      recorded_[v] = vector_in(recorded, plan.rows * (plan.days + 1), own);
    }
    fill(given(kPopulation), plan.population);
    fill(given(kStepLength), step_length_);
    for (int c = 0; c < m_.constant_count; ++c) fill(given(kFirstConstant) + c, m_.constants[c]);
    set_first_values();
    if (plan.burn_in.days > 0) burn_in();
  }

  EPISWARM_INLINE void enter_stage(int stage, double) {
    const int* slots = plan_.parameter_slots + stage * m_.parameters;
    for (int p = 0; p < m_.parameters; ++p) {
      for (int v = 0; v < Vectors; ++v) {
        r_[m_.states + p][v] = read_slot(plan_.slots, x_[v], slots[p]);
      }
    }
    stale_ = true;
  }

  EPISWARM_INLINE void enter_day(int day) {
    set_inputs(day);
    if (stale_) refresh(time_of(day > 0 ? day - 1 : 0));
    day_ = day;
  }

  EPISWARM_INLINE void advance(double t, double) {
    if (plan_.stops) return cover(time_of(day_ - 1), plan_.stops[day_] - plan_.stops[day_ - 1]);
    step(t);
  }

  EPISWARM_INLINE void record(int day) {
    if (plan_.never_negative > 0) fail_if_negative();
    if (m_.timed) fill(given(kTime), time_of(day));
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

  EPISWARM_INLINE double time_of(int day) const {
    return plan_.first_day + (plan_.stops ? plan_.stops[day] : day);
  }

  EPISWARM_INLINE void set_inputs(int day) {
    const double* values = plan_.input_values + std::ptrdiff_t{day} * plan_.inputs;
    for (int i = 0; i < plan_.inputs; ++i) {
      fill(m_.states + m_.parameters - plan_.inputs + i, values[i]);
      stale_ = stale_ || values[i] != values[i - plan_.inputs];
    }
  }

  auto switches() {
    const auto runner = [this](Section section) { run_anywhere(section); };
    return Switches<Vectors, decltype(runner)>(m_, r_, runner);
  }

  /// Computes what is constant in a stage, and the switches' sides at time `t`.
  __attribute__((noinline)) void refresh(double t) {
    // That section reads the sides, and the gaps read only its other results.
    for (int k = 0; k < m_.switch_count; ++k) fill(m_.switches[k].side, 0);
    run(kPerStage);
    if (m_.switch_count > 0) switches().set_sides(t);
    stale_ = false;
  }

  EPISWARM_INLINE void step(double t) {
    if (m_.switch_count > 0) return step_with_switches(t);
    if (m_.timed) fill(given(kTime), t);
    run(kPerStep);
  }

  __attribute__((noinline)) void step_with_switches(double t) {
    switches().advance(t, step_length_);
  }

  void set_step_length(double length) {
    if (length == step_length_) return;
    fill(given(kStepLength), step_length_ = length);
    run_anywhere(kPerStage);
  }

  /// Runs over `days` of which none but the last is recorded.
  __attribute__((noinline)) void cover(double from, int days) {
    const int longest = plan_.longest_step;
    const long long steps =
        longest > 1 ? (days + longest - 1) / longest : 1LL * days * plan_.substeps;
    set_step_length(static_cast<double>(days) / steps);
    for (long long k = 0; k < steps; ++k) {
      step(from + k * step_length_);
      if ((k + 1) % (1LL * plan_.pulse_days * plan_.substeps) == 0) plan_.pulse();
    }
  }

  void burn_in() {
    enter_stage(0, 0), set_inputs(0), refresh(-plan_.burn_in.days);
    cover(-plan_.burn_in.days, plan_.burn_in.days);
    set_step_length(1.0 / plan_.substeps);
    for (int k = m_.states - plan_.burn_in.counters; k < m_.states; ++k) read_first_value(k);
  }

  void read_first_value(int k) {
    for (int v = 0; v < Vectors; ++v)
      r_[k][v] = read_slot(plan_.slots, x_[v], plan_.initial_slots[k]);
  }

  void set_first_values() {
    for (int k = 0; k < m_.states; ++k) read_first_value(k);
    const int computed = plan_.resumed ? 0 : m_.first_value_count;
    if (computed > 0) enter_stage(0, 0), set_inputs(0), refresh(0);
    for (int v = 0; v < Vectors; ++v) {
      for (int k = 0; k < computed; ++k) {
        const Vec value = r_[m_.first_values[k].source][v];
        r_[m_.first_values[k].state][v] = value < 0 ? splat(kNaN) : value;
      }
      if (plan_.compartments > 0) r_[0][v] = remainder(plan_, [&](int k) { return r_[k][v]; });
      if (plan_.initial_shares) share_out(v);
    }
  }

  __attribute__((noinline)) void fail_if_negative() {
    // Guard: further below zero than rounding takes a compartment.
    constexpr double kNegative = -1e-7;
    for (int v = 0; v < Vectors; ++v) {
      Mask failed{};
      for (int k = 0; k < plan_.never_negative; ++k) failed |= r_[k][v] < splat(kNegative);
      for (int k = 0; any(failed) && k < m_.states; ++k) r_[k][v] = failed ? splat(kNaN) : r_[k][v];
    }
  }

  void share_out(int v) {
    const int* slots = plan_.initial_slots;
    Vec carried{};
    for (int k = 0; k < m_.states; ++k) {
      Vec& state = r_[k][v];
      state *= splat(plan_.initial_shares[k]);
      if (!m_.stochastic || plan_.initial_sources[k] == kNotPeople) continue;
      // What rounding leaves goes to the next state that shares the slot, so nobody is lost.
      const Vec due = k > 0 && slots[k] == slots[k - 1] ? state + carried : state;
      state = at_least(nearest_whole(due), 0), carried = due - state;
    }
    for (int k = 0; k < m_.states; ++k) {
      if (plan_.initial_sources[k] < 0) continue;
      Vec& rest = r_[plan_.initial_sources[k]][v];
      const Vec left = rest - r_[k][v];
      // A group that is wholly placed may fall short by a rounding.
      rest = left < splat(-1e-12 * plan_.population) ? splat(kNaN) : at_least(left, 0);
    }
  }

  EPISWARM_INLINE void fill(int target, double value) {
    for (int v = 0; v < Vectors; ++v) r_[target][v] = splat(value);
  }

  EPISWARM_INLINE void run(Section section) {
    if (m_.native) {
      m_.native[section](r_, Vectors, apply, call_kernel<Vectors>, &context_);
    } else {
      interpret<Vectors>(m_.code[section], r_, &context_);
    }
  }

  /// The same, without another copy of the interpreter.
  __attribute__((noinline)) void run_anywhere(Section section) { run(section); }

  const Machine m_;
  const RunPlan plan_;
  Register* const r_;
  CallContext context_;
  bool stale_ = true;  // whether what is constant in a stage must be computed again
  double step_length_ = 1.0 / plan_.substeps;
  int day_ = 0;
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
