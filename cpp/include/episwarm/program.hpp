#pragma once

#include <vector>

namespace episwarm {

enum class Op : int {
  kDot,       ///< a0 * b0 + a1 * b1 + ...
  kDotTimes,  ///< (a0 * b0 + a1 * b1 + ...) * c, with c the last operand
  kDivide,
  kPower,
  kMin,
  kMax,
  kExp,
  kLog,
  kSqrt,
  kSin,
  kCos,
  kDotPlus,  ///< c + a0 * b0 + a1 * b1 + ..., with c the last operand
};

struct Instruction {
  Op op;
  int target;
  std::vector<int> operands;
};

/// A model's equations as code for a register machine. The registers are, in order: the states,
/// the parameters, the time, the population, the constants and the temporaries.
struct Program {
  int states = 0;
  int parameters = 0;
  int temporaries = 0;
  std::vector<double> constants;
  std::vector<Instruction> per_stage;    ///< what is constant within a stage
  std::vector<Instruction> per_slope;    ///< run at every evaluation of the equations
  std::vector<std::vector<int>> slopes;  ///< for each state, the operands of a kDot
  std::vector<Instruction> per_day;      ///< computes the readings
  std::vector<int> readings;             ///< registers that can be recorded besides the states
};

}  // namespace episwarm
