#pragma once

#include <array>
#include <functional>
#include <vector>

#include "episwarm/model/native.hpp"
#include "episwarm/program.hpp"

namespace episwarm {

/// A comparison whose outcome changes with the time or the states. The per-day section computes the
/// `gap`, its left side less its right. A step reads only the `side`, which is negative for true.
struct Switch {
  int side, gap;
};

/// All that a run of a Program computes for some of its outputs, as straight-line code: the
/// integrator is written out, and what those outputs do not need is left out. Whatever runs a tape
/// knows nothing of the method, and only the states are ever written twice.
struct Tape {
  int states = 0, parameters = 0, registers = 0;
  int first_constant = 0;
  std::vector<double> constants;
  std::array<std::vector<Instruction>, kSections> sections;
  std::vector<int> recorded;  ///< the outputs' registers
  std::vector<std::vector<double>> matrices;
  bool stochastic = false;
  std::vector<Switch> switches{};
  std::vector<FirstValue> first_values{};

  /// The registers that are read from outside the sections.
  std::vector<int> results() const {
    std::vector<int> all = recorded;
    for (const Switch& one : switches) all.push_back(one.gap);
    for (const FirstValue& one : first_values) all.push_back(one.source);
    return all;
  }

  /// Whether an operation is too long to write out, and so calls a kernel on registers in memory.
  /// Between draws, a function has no other work to overlap with but its own other vectors.
  bool is_kernel_call(Op op) const {
    return op == Op::kMix || is_random(op) ||
           (stochastic && (op == Op::kPower || op == Op::kChance));
  }
};

/// The vectors that native code must work on.
struct VectorShape {
  int real_bytes, lanes;
  int per_register;
  bool fused;  ///< whether a multiply-add rounds once
};

/// Turns tapes into native code that gives the very bits of the register machine. A run may
/// therefore change over at any moment: it does once the machine has taken as long on a tape as
/// compiling would, which is never worse than twice the better choice.
struct NativeCompiler {
  /// Called on a thread that has a Heartbeat. The code must last as long as this function does.
  /// Null sections decline.
  std::function<std::array<NativeSection, kSections>(const Tape&, const VectorShape&)> compile;
  double fixed_seconds = 0, seconds_per_operand = 0;
};

}  // namespace episwarm
