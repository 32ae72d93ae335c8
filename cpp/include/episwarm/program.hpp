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
  kDotPlus,    ///< c + a0 * b0 + a1 * b1 + ..., with c the last operand
  kTimesStep,  ///< a times the step's length in days
  kChance,     ///< 1 - exp(-a), that a hazard of a strikes
  kMix,        ///< a square matrix times the operands, into as many registers from the target on
  // Random draws. In a run without a key, each gives its mean.
  kBinomial,  ///< of a trials with probability b
  kPoisson,   ///< with mean a
  kGamma,     ///< with mean 1 and variance a
  kWhere,     ///< c if a < b, else d; NaN if a or b is. It is no draw.
};

constexpr bool is_random(Op op) { return op >= Op::kBinomial && op <= Op::kGamma; }

/// Derived: marks in a Schedule's `initial_sources`, of a compartment that takes its people from no
/// other, and a state such as a counter, which is never rounded.
constexpr int kNoSource = -1, kNotPeople = -2;

/// Days that are run before day 0, at the first stage's rates and day 0's inputs. The first values
/// are those of their start, and the last `counters` states go back to theirs at their end.
struct BurnIn {
  int days = 0, counters = 0;
};

struct Instruction {
  Op op;
  int target;
  std::vector<int> operands;
  int matrix = 0;  ///< for kMix
};

/// A state whose first value is computed, by the code that runs once a stage.
struct FirstValue {
  int state, source;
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
  std::vector<std::vector<double>> matrices{};  ///< each row by row
  /// Whether the slopes are what one step adds to whole people, and not rates to integrate.
  bool stochastic = false;
  std::vector<FirstValue> first_values{};  ///< in place of their initial slots
};

}  // namespace episwarm
