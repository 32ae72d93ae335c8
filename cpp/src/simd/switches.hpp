#pragma once

// A step of equations that have switches. Each switch keeps its side throughout a Runge-Kutta step,
// so the slopes are smooth. A step in which one changes side is taken again in pieces, which end
// where the secant method puts the change. No lane's result depends on another's: those with no
// change repeat their step, and then take pieces of no length.

#include "simd/kernel_calls.hpp"

namespace episwarm::EPISWARM_ISA {

/// `run(section)` runs one section of the machine's tape on the registers.
template <int Vectors, class Run>
class Switches {
 public:
  Switches(const Machine& machine, Register* registers, Run run)
      : m_(machine),
        r_(registers),
        time_(r_[m_.states + m_.parameters + kTime]),
        step_(r_[m_.states + m_.parameters + kStepLength]),
        saved_(r_ + m_.first_spare),
        before_(saved_ + m_.states),
        roots_(before_ + m_.switch_count),
        run_(run) {}

  /// Puts each on the side that it has at time `t`.
  void set_sides(double t) {
    each([&](int v) { time_[v] = splat(t); });
    run_(kPerDay);
    each_switch([&](int k, int v) { side(k, v) = before_[k][v] = gap(k, v); });
    run_(kPerStage);
  }

  void advance(double t, double h) {
    each([&](int v) { now_[v] = splat(t), left_[v] = splat(h); });
    copy_states(r_, saved_);
    take(left_);
    if (any_changed()) {
      // A state that slides along a threshold would change sides without end.
      for (int piece = 0; piece <= m_.switch_count && any_changed(); ++piece) take_first_piece();
      each_switch([&](int k, int v) { side(k, v) = changed(k, v) ? gap(k, v) : side(k, v); });
      each([&](int v) { step_[v] = splat(h); });
      run_(kPerStage);
    }
    each_switch([&](int k, int v) { before_[k][v] = gap(k, v); });
  }

 private:
  /// Derived: each gains an order, and the first is exact for a switch in time.
  static constexpr int kSecantSteps = 3;

  template <class Work>
  static void each(Work work) {
    for (int v = 0; v < Vectors; ++v) work(v);
  }
  template <class Work>
  void each_switch(Work work) {
    for (int k = 0; k < m_.switch_count; ++k) each([&](int v) { work(k, v); });
  }

  Vec& side(int k, int v) { return r_[m_.switches[k].side][v]; }
  Vec gap(int k, int v) const { return r_[m_.switches[k].gap][v]; }
  Mask changed(int k, int v) { return ((side(k, v) < 0) != (gap(k, v) < 0)) & (left_[v] > 0); }

  bool any_changed() {
    Mask found{};
    each_switch([&](int k, int v) { found |= changed(k, v); });
    return any(found);
  }

  void copy_states(const Register* from, Register* to) {
    for (int k = 0; k < m_.states; ++k) each([&](int v) { to[k][v] = from[k][v]; });
  }

  /// One step of the length that the stage's section was last run with, and the gaps at its end.
  void take(const Vec* length) {
    each([&](int v) { time_[v] = now_[v]; });
    run_(kPerStep);
    each([&](int v) { time_[v] = now_[v] + length[v]; });
    run_(kPerDay);
  }

  void take_again(const Vec* length) {
    copy_states(saved_, r_);
    each([&](int v) { step_[v] = length[v]; });
    run_(kPerStage);
    take(length);
  }

  /// Goes as far as the first change, turns that switch, and tries the rest.
  void take_first_piece() {
    Vec length[Vectors], first[Vectors];
    each([&](int v) { length[v] = left_[v]; });
    const Vec never = splat(__builtin_huge_val());
    each_switch([&](int k, int v) { roots_[k][v] = changed(k, v) ? left_[v] : never; });
    for (int secant = 0; secant < kSecantSteps; ++secant) {
      each([&](int v) { first[v] = left_[v]; });
      each_switch([&](int k, int v) {
        const Vec fall = before_[k][v] - gap(k, v);
        Vec root = fall != 0 ? length[v] * before_[k][v] / fall : length[v];
        root = root > 0 ? (root < left_[v] ? root : left_[v]) : splat(0);
        roots_[k][v] = root = roots_[k][v] < never ? root : never;
        first[v] = root < first[v] ? root : first[v];
      });
      each([&](int v) { length[v] = first[v]; });
      take_again(length);
    }
    each_switch([&](int k, int v) {
      const Vec turned = side(k, v) < 0 ? splat(1) : splat(-1);
      side(k, v) = roots_[k][v] <= length[v] ? turned : side(k, v);
      before_[k][v] = gap(k, v);
    });
    each([&](int v) { now_[v] += length[v], left_[v] -= length[v]; });
    copy_states(r_, saved_);
    take_again(left_);
  }

  const Machine& m_;
  Register* const r_;
  Vec *const time_, *const step_;
  // The states at the start of a piece, the gaps there, and how far on each switch turns.
  Register *const saved_, *const before_, *const roots_;
  const Run run_;
  Vec now_[Vectors], left_[Vectors];
};

}  // namespace episwarm::EPISWARM_ISA
