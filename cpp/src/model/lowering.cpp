#include "model/lowering.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {
namespace {

/// Guard: the size of a program.
constexpr int kMostRegisters = 200'000;

bool takes(Op op, int operands) {
  if (op == Op::kDot) return operands >= 2 && operands % 2 == 0;
  if (op == Op::kDotTimes || op == Op::kDotPlus) return operands >= 3 && operands % 2 == 1;
  if ((op >= Op::kDivide && op <= Op::kMax) || op == Op::kBinomial) return operands == 2;
  if (op == Op::kMix) return operands >= 1;
  if (op == Op::kWhere) return operands == 4;
  return op >= Op::kExp && op <= Op::kGamma && operands == 1;
}

/// Writes a random step, or that of simd/integrate.hpp. Each result gets a register of its own, and
/// goes in the section that computes it least often; what was computed before is not computed
/// again.
class Lowering {
 public:
  explicit Lowering(const Program& program) : p_(program) {
    for (int count : {p_.states, p_.parameters, p_.temporaries, size_of(p_.constants)}) {
      require(count >= 0 && count <= kMostRegisters, "A program has at most ", kMostRegisters,
              " registers of each kind; got ", count, ".");
    }
    require(p_.states > 0 && size_of(p_.slopes) == p_.states,
            "A program needs states, and a slope for each.");
    const int given = p_.states + p_.parameters;
    time_ = given + kTime, step_ = given + kStepLength;
    tape_.states = p_.states, tape_.parameters = p_.parameters;
    tape_.first_constant = given + kFirstConstant;
    tape_.constants = p_.constants;
    tape_.matrices = p_.matrices, tape_.stochastic = p_.stochastic;
    zero_ = constant(0), one_ = constant(1), two_ = constant(2), less_four_ = constant(-4);
    less_one_ = constant(-1);
    half_ = constant(0.5), third_ = constant(1.0 / 3), sixth_ = constant(1.0 / 6);
    tape_.registers = tape_.first_constant + size_of(tape_.constants);
    moving_.assign(tape_.registers, false);
    std::fill_n(moving_.begin(), p_.states, moving_[time_] = true);

    // A program has no register for the step's length, which comes before the constants.
    names_.resize(step_ + size_of(p_.constants));
    std::iota(names_.begin(), names_.begin() + step_, 0);
    std::iota(names_.begin() + step_, names_.end(), tape_.first_constant);
    first_temporary_ = size_of(names_);
    names_.resize(first_temporary_ + p_.temporaries, zero_);
  }

  Tape finish() {
    translate(p_.per_stage, kPerStage);
    for (const auto& [state, source] : p_.first_values) {
      require(state >= 0 && state < p_.states && !moving_[named(source)],
              "A first value needs a state, and may depend on no state or time.");
      tape_.first_values.push_back({state, named(source)});
    }
    const std::vector<int> y(names_.begin(), names_.begin() + p_.states);
    p_.stochastic ? random_step(y) : runge_kutta(y);
    stand_at(y, time_);
    add_gaps();
    translate(p_.per_day, kPerDay);
    tape_.recorded = y;
    for (int reading : p_.readings) tape_.recorded.push_back(named(reading));
    return std::move(tape_);
  }

 private:
  /// A slope's terms as (factor, coefficient), the latest to be computed last.
  using Terms = std::vector<std::pair<int, int>>;

  int constant(double value) {
    tape_.constants.push_back(value);
    return tape_.first_constant + size_of(tape_.constants) - 1;
  }

  int named(int source) const {
    require(source >= 0 && source < size_of(names_), "Register ", source, " does not exist.");
    return names_[source];
  }

  int emit(Section section, Op op, std::vector<int> operands, int matrix = 0) {
    const bool moves = is_random(op) || std::any_of(operands.begin(), operands.end(),
                                                    [&](int one) { return moving_[one]; });
    if (!moves) section = kPerStage;
    std::vector<int> key = operands;
    key.insert(key.end(),
               {section, static_cast<int>(op), is_random(op) ? tape_.registers : matrix});
    const auto [found, is_new] = computed_.emplace(std::move(key), tape_.registers);
    if (is_new) {
      tape_.sections[section].push_back({op, tape_.registers, std::move(operands), matrix});
      tape_.registers += results_of(tape_.sections[section].back());
      moving_.resize(tape_.registers, moves && section != kPerStage);
    }
    return found->second;
  }

  int times(int a, int b) { return emit(kPerStep, Op::kDot, {a, b}); }

  void translate(const std::vector<Instruction>& instructions, Section section) {
    for (Instruction one : instructions) {
      require(takes(one.op, size_of(one.operands)), "Malformed instruction.");
      require(one.target >= first_temporary_, "Only temporaries can be written.");
      const int results = results_of(one);
      named(one.target), named(one.target + results - 1);
      require(!is_random(one.op) || (p_.stochastic && section == kPerStep),
              "Only the step of a stochastic program can draw at random.");
      require(one.op != Op::kMix || (one.matrix >= 0 && one.matrix < size_of(p_.matrices) &&
                                     p_.matrices[one.matrix].size() == 1ULL * results * results),
              "A matrix must have a row and a column for each operand.");
      const std::pair compared(one.operands.front(), one.operands[one.op == Op::kWhere]);
      for (int& operand : one.operands) operand = named(operand);
      if (one.op == Op::kWhere && section == kPerStep && !p_.stochastic &&
          (moving_[one.operands[0]] || moving_[one.operands[1]])) {
        one.operands[0] = side_of(compared), one.operands[1] = zero_;
      }
      if (one.op == Op::kTimesStep) one.op = Op::kDot, one.operands.push_back(step_);
      const int first = emit(section, one.op, std::move(one.operands), one.matrix);
      std::iota(&names_[one.target], &names_[one.target] + results, first);
    }
  }

  int side_of(std::pair<int, int> compared) {
    const auto [found, is_new] = sides_.emplace(compared, tape_.registers);
    if (is_new) moving_.resize(++tape_.registers, false);
    return found->second;
  }

  void add_gaps() {
    if (!sides_.empty()) translate(p_.per_slope, kPerDay);
    for (const auto& [compared, side] : sides_) {
      const int left = named(compared.first), right = named(compared.second);
      tape_.switches.push_back({side, emit(kPerDay, Op::kDotPlus, {right, less_one_, left})});
    }
  }

  void stand_at(const std::vector<int>& states, int time) {
    std::copy(states.begin(), states.end(), names_.begin());
    names_[time_] = time;
  }

  std::vector<Terms> slopes_at(const std::vector<int>& states, int time) {
    stand_at(states, time);
    translate(p_.per_slope, kPerStep);
    std::vector<Terms> slopes(p_.states);
    for (int k = 0; k < p_.states; ++k) {
      const std::vector<int>& operands = p_.slopes[k];
      require(takes(Op::kDot, size_of(operands)), "Malformed slope of state ", k, ".");
      for (int i = 0; i < size_of(operands); i += 2) {
        const int a = named(operands[i]), b = named(operands[i + 1]);
        slopes[k].push_back(!moving_[b]   ? std::pair(a, b)
                            : !moving_[a] ? std::pair(b, a)
                                          : std::pair(times(a, b), one_));
      }
    }
    return slopes;
  }

  /// base + the `operands`' products + `length` times the slope.
  int moved(int base, Terms slope, int length, std::vector<int> operands = {}) {
    std::sort(slope.begin(), slope.end());
    for (const auto& [factor, coefficient] : slope) {
      operands.insert(operands.end(), {factor, times(coefficient, length)});
    }
    operands.push_back(base);
    return emit(kPerStep, Op::kDotPlus, std::move(operands));
  }

  std::vector<int> all_moved(const std::vector<int>& y, const std::vector<Terms>& slopes,
                             int length) {
    std::vector<int> states;
    for (int k = 0; k < p_.states; ++k) states.push_back(moved(y[k], slopes[k], length));
    return states;
  }

  std::vector<bool> states_read() const {
    std::vector<bool> read(names_.size());
    for (const Instruction& one : p_.per_slope) {
      for (int operand : one.operands) read[operand] = true;
    }
    for (const std::vector<int>& slope : p_.slopes) {
      for (int operand : slope) read[operand] = true;
    }
    return read;
  }

  void random_step(const std::vector<int>& y) {
    const auto changes = slopes_at(y, time_);
    std::vector<Instruction> updates;
    for (int k = 0; k < p_.states; ++k) {
      std::vector<int> operands;
      for (auto [factor, coefficient] : changes[k]) {
        // Every change comes from the states as they were at the step's start.
        if (factor < p_.states) factor = times(factor, one_);
        operands.insert(operands.end(), {factor, coefficient});
      }
      operands.push_back(y[k]);
      updates.push_back({Op::kDotPlus, y[k], std::move(operands)});
    }
    std::vector<Instruction>& step = tape_.sections[kPerStep];
    step.insert(step.end(), updates.begin(), updates.end());
  }

  void runge_kutta(const std::vector<int>& y) {
    const int half = times(step_, half_), sixth = times(step_, sixth_);
    const int middle = emit(kPerStep, Op::kDotPlus, {half, one_, time_});
    const int end = emit(kPerStep, Op::kDotPlus, {step_, one_, time_});
    const auto at_y = slopes_at(y, time_);
    const auto a = all_moved(y, at_y, half);
    const auto at_a = slopes_at(a, middle);
    const auto b = all_moved(y, at_a, half);
    const auto at_b = slopes_at(b, middle);
    const auto c = all_moved(y, at_b, step_);
    const auto at_c = slopes_at(c, end);

    const std::vector<bool> read = states_read();
    std::vector<Instruction> updates;
    for (int k = 0; k < p_.states; ++k) {
      std::vector<int> operands;
      if (read[k]) {
        // In this order a state at rest gains exactly nothing.
        operands = {moved(a[k], at_c[k], half, {c[k], one_, b[k], two_, y[k], less_four_}), third_};
      }
      for (int i = 0; !read[k] && i < size_of(at_y[k]); ++i) {
        const int sum = emit(kPerStep, Op::kDotPlus,
                             {at_a[k][i].first, two_, at_b[k][i].first, two_, at_c[k][i].first,
                              one_, at_y[k][i].first});
        operands.insert(operands.end(), {sum, times(at_y[k][i].second, sixth)});
      }
      operands.push_back(y[k]);
      updates.push_back({Op::kDotPlus, y[k], std::move(operands)});
    }
    std::vector<Instruction>& step = tape_.sections[kPerStep];
    step.insert(step.end(), updates.begin(), updates.end());
  }

  const Program& p_;
  Tape tape_;
  int time_, step_, first_temporary_, zero_, one_, two_, less_one_, less_four_, half_, third_,
      sixth_;
  std::vector<int> names_;    // the tape's register for each of the program's
  std::vector<bool> moving_;  // whether a register of the tape changes within a stage
  std::map<std::vector<int>, int> computed_;
  std::map<std::pair<int, int>, int>
      sides_;  // by the two registers of the program that are compared
};

}  // namespace

int results_of(const Instruction& one) { return one.op == Op::kMix ? size_of(one.operands) : 1; }

Tape lower(const Program& program) { return Lowering(program).finish(); }

Tape pruned(Tape tape, const std::vector<int>& outputs) {
  std::vector<const Instruction*> source(tape.registers);
  for (const auto& section : tape.sections) {
    for (const Instruction& one : section) std::fill_n(&source[one.target], results_of(one), &one);
  }
  std::vector<int> recorded;
  for (int output : outputs) recorded.push_back(tape.recorded[output]);
  tape.recorded = std::move(recorded);
  std::vector<bool> needed(tape.registers);
  for (std::vector<int> pending = tape.results(); !pending.empty();) {
    const int next = source[pending.back()] ? source[pending.back()]->target : pending.back();
    pending.pop_back();
    if (!needed[next] && source[next]) {
      pending.insert(pending.end(), source[next]->operands.begin(), source[next]->operands.end());
    }
    needed[next] = true;
  }
  for (auto& section : tape.sections) {
    const auto idle = [&](const Instruction& one) { return !needed[one.target]; };
    section.erase(std::remove_if(section.begin(), section.end(), idle), section.end());
  }
  return tape;
}

}  // namespace episwarm
