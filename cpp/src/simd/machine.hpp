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

/// By its native code, if it has any.
template <int Vectors>
EPISWARM_INLINE void run_section(const Machine& machine, Section section, Register* r,
                                 CallContext* context) {
  if (machine.native) {
    machine.native[section](r, Vectors, apply, call_kernel<Vectors>, context);
  } else {
    interpret<Vectors>(machine.code[section], r, context);
  }
}

/// A machine's registers for up to kMachineVectors vectors, and what fills them from a plan.
template <int Vectors>
class MachineRegisters {
 public:
  EPISWARM_INLINE void enter_stage(int stage, double) {
    const int* slots = plan_.parameter_slots + stage * m_.parameters;
    for (int p = 0; p < m_.parameters; ++p) {
      for (int v = 0; v < Vectors; ++v) {
        r_[m_.states + p][v] = read_slot(plan_.slots, x_[v], slots[p]);
      }
    }
    stale_ = true;
  }

 protected:
  MachineRegisters(const Machine& machine, const RunPlan& plan, const Real* x, int vectors,
                   Real* registers)
      : m_(machine),
        plan_(plan),
        r_(reinterpret_cast<Register*>(registers)),
        calls_(machine, plan, r_, vectors) {
    for (int v = 0; v < Vectors; ++v)
      x_[v] = vector_in(x, plan.slots.variables, v < vectors ? v : 0);
    fill(given(kPopulation), plan.population);
    for (int c = 0; c < m_.constant_count; ++c) fill(given(kFirstConstant) + c, m_.constants[c]);
  }

  int given(Given which) const { return m_.states + m_.parameters + which; }

  EPISWARM_INLINE double time_of(int day) const {
    return plan_.first_day + (plan_.stops ? plan_.stops[day] : day);
  }

  /// The true days since the plan's day before.
  EPISWARM_INLINE int days_before(int day) const {
    return plan_.stops ? plan_.stops[day] - plan_.stops[day - 1] : 1;
  }

  EPISWARM_INLINE long long steps_over(int days) const {
    return steps_to_cover(days, plan_.substeps, plan_.longest_step);
  }

  EPISWARM_INLINE void set_inputs(int day) {
    const double* values = plan_.input_values + std::ptrdiff_t{day} * plan_.inputs;
    for (int i = 0; i < plan_.inputs; ++i) {
      fill(m_.states + m_.parameters - plan_.inputs + i, values[i]);
      stale_ = stale_ || values[i] != values[i - plan_.inputs];
    }
  }

  EPISWARM_INLINE void fill(int target, double value) {
    for (int v = 0; v < Vectors; ++v) r_[target][v] = splat(value);
  }

  EPISWARM_INLINE void run(Section section) { run_section<Vectors>(m_, section, r_, &calls_); }

  /// The same, without another copy of the interpreter.
  __attribute__((noinline)) void run_anywhere(Section section) { run(section); }

  const Machine m_;
  const RunPlan plan_;
  Register* const r_;
  CallContext calls_;
  bool stale_ = true;  // whether what is constant in a stage must be computed again
  const Real* x_[Vectors];
};

/// A declared model's run.
template <int Vectors>
class DeclaredSystem : public MachineRegisters<Vectors> {
  using Base = MachineRegisters<Vectors>;
  using Base::fill, Base::given, Base::run, Base::run_anywhere, Base::set_inputs, Base::time_of;
  using Base::m_, Base::plan_, Base::r_, Base::stale_, Base::x_;

 public:
  using Base::enter_stage;

  DeclaredSystem(const Machine& machine, const RunPlan& plan, const Real* x, int vectors,
                 Real* recorded, Real* registers)
      : Base(machine, plan, x, vectors, registers), trail_(static_cast<Vec*>(plan.trail.values)) {
    for (int v = 0; v < Vectors; ++v) {
      recorded_[v] = vector_in(recorded, plan.rows * (plan.days + 1), v < vectors ? v : 0);
    }
    fill(given(kStepLength), step_length_);
    set_first_values();
    if (plan.burn_in.days > 0) burn_in();
  }

  EPISWARM_INLINE void leave_trail() {
    if (kSingle || !trail_) return;
    for (int k = 0; k < plan_.trail.count; ++k, trail_ += Vectors) {
      const Vec* state = r_[plan_.trail.states[k]];
      for (int v = 0; v < Vectors; ++v) trail_[v] = state[v];
    }
  }

  EPISWARM_INLINE void enter_day(int day) {
    set_inputs(day);
    if (stale_) refresh(time_of(day > 0 ? day - 1 : 0));
    day_ = day;
  }

  EPISWARM_INLINE void advance(double t, double) {
    if (plan_.stops) return cover(time_of(day_ - 1), this->days_before(day_));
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
    leave_trail();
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
    const long long steps = this->steps_over(days);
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

  Vec* trail_;
  double step_length_ = 1.0 / plan_.substeps;
  int day_ = 0;
  Real* recorded_[Vectors];
};

template <int Value>
struct Count {
  static constexpr int kValue = Value;
};

/// Calls `work(Count, vectors)` with a count of vectors that holds these lanes.
template <class Work>
EPISWARM_INLINE void with_vectors(int lanes, Work work) {
  const int vectors = (lanes + kWidth - 1) / kWidth;
  if (vectors == 1) return work(Count<1>{}, vectors);
  if (vectors == 2) return work(Count<2>{}, vectors);
  work(Count<kMachineVectors>{}, vectors);
}

inline void run_machine(const Machine& machine, const RunPlan& plan, const Real* x, int lanes,
                        Real* recorded, Real* registers) {
  with_vectors(lanes, [&](auto count, int vectors) __attribute__((noinline)) {
    DeclaredSystem<decltype(count)::kValue> system(machine, plan, x, vectors, recorded, registers);
    integrate(system, plan);
    system.leave_trail();
  });
}

}  // namespace episwarm::EPISWARM_ISA
