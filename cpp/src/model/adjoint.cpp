#include "model/adjoint.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "model/lowering.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

class Reversal {
 public:
  explicit Reversal(const Tape& forward)
      : f_(forward),
        zero_(constant(0)),
        one_(constant(1)),
        less_one_(constant(-1)),
        half_(constant(0.5)),
        active_(forward.registers) {
    out_.tape = f_;
    std::fill_n(active_.begin(), f_.states + f_.parameters, true);
    for (const auto& section : f_.sections) {
      for (const Instruction& one : section) {
        const auto is_active = [&](int operand) { return active_[operand]; };
        if (std::none_of(one.operands.begin(), one.operands.end(), is_active)) continue;
        std::fill_n(active_.begin() + one.target, results_of(one), true);
      }
    }
    const int rows = size_of(f_.recorded);
    AdjointRegisters& r = out_.registers;
    r.states = fresh(f_.states), r.outputs = fresh(rows), r.parameters = fresh(f_.parameters);
    r.sums = out_.tape.registers;
    for (int steady : steady_operands()) sums_[steady] = fresh(1);
    r.sum_count = size_of(sums_);
  }

  AdjointTape finish() {
    reverse_step(), reverse_day(), reverse_stage();
    Tape& tape = out_.tape;
    tape.recorded = indices(f_.states, out_.registers.states);
    for (int p = 0; p < f_.parameters; ++p) tape.recorded.push_back(out_.registers.parameters + p);
    for (const auto& [steady, sum] : sums_) tape.recorded.push_back(sum);
    for (const FirstValue& one : std::exchange(tape.first_values, {})) {
      out_.first_value_sums.push_back(sums_.count(one.source) ? sums_.at(one.source) : -1);
    }
    std::set<int> read;
    for (const auto& section : tape.sections) {
      for (const Instruction& one : section) read.insert(one.operands.begin(), one.operands.end());
    }
    out_.saved.assign(read.begin(), read.lower_bound(f_.states));
    return std::move(out_);
  }

 private:
  int constant(double value) const {
    const auto found = std::find(f_.constants.begin(), f_.constants.end(), value);
    return f_.first_constant + static_cast<int>(found - f_.constants.begin());
  }

  int fresh(int count) { return std::exchange(out_.tape.registers, out_.tape.registers + count); }

  /// What is constant in a stage, rests on the parameters, and is read outside its section.
  std::set<int> steady_operands() const {
    std::vector<bool> steady(f_.registers);
    std::fill_n(steady.begin() + f_.states, f_.parameters, true);
    for (const Instruction& one : f_.sections[kPerStage]) {
      std::fill_n(steady.begin() + one.target, results_of(one), true);
    }
    std::vector<int> read = f_.results();
    for (const Section section : {kPerStep, kPerDay}) {
      for (const Instruction& one : f_.sections[section]) {
        read.insert(read.end(), one.operands.begin(), one.operands.end());
      }
    }
    std::set<int> found;
    for (int one : read) {
      if (steady[one] && active_[one]) found.insert(one);
    }
    return found;
  }

  void reverse_step() {
    begin(kPerStep);
    std::vector<bool> updated(f_.states);
    for (const Instruction& one : f_.sections[kPerStep]) {
      if (one.target < f_.states)
        pass_back(one, out_.registers.states + one.target), updated[one.target] = true;
    }
    for (int k = 0; k < f_.states; ++k) {
      if (!updated[k]) add(k, out_.registers.states + k, one_);
    }
    sweep(kPerStep), hand_on(), end(kPerStep);
  }

  void reverse_day() {
    begin(kPerDay);
    for (int k = 0; k < f_.states; ++k) add(k, out_.registers.states + k, one_);
    for (int row = 0; row < size_of(f_.recorded); ++row) {
      add(f_.recorded[row], out_.registers.outputs + row, one_);
    }
    sweep(kPerDay), hand_on(), end(kPerDay);
  }

  void reverse_stage() {
    begin(kPerStage);
    for (const auto& [steady, sum] : sums_) add(steady, sum, one_);
    sweep(kPerStage);
    for (int p = 0; p < f_.parameters; ++p) {
      code_.push_back({Op::kDot, out_.registers.parameters + p, {slope(f_.states + p), one_}});
    }
    end(kPerStage);
  }

  void begin(Section section) {
    code_.clear(), terms_.clear();
    for (const Instruction& one : f_.sections[section]) {
      if (one.target >= f_.states) code_.push_back(one);
    }
  }

  void sweep(Section section) {
    const std::vector<Instruction>& forward = f_.sections[section];
    for (auto one = forward.rbegin(); one != forward.rend(); ++one) {
      if (one->op == Op::kMix) {
        pass_back_mix(*one);
      } else if (one->target >= f_.states && terms_.count(one->target)) {
        pass_back(*one, slope(one->target));
      }
    }
  }

  /// Adds to the sums. Only then are the states' slopes replaced, which all else has read.
  void hand_on() {
    for (const auto& [steady, sum] : sums_) {
      if (!terms_.count(steady)) continue;
      terms_[steady].push_back(sum);
      code_.push_back({Op::kDotPlus, sum, terms_[steady]});
    }
    std::vector<Instruction> updates;
    for (int k = 0; k < f_.states; ++k) {
      const int own = out_.registers.states + k, found = slope(k);
      if (found != own) updates.push_back({Op::kDot, own, {found, one_}});
    }
    code_.insert(code_.end(), updates.begin(), updates.end());
  }

  /// Keeps what leads to a register that is read from outside.
  void end(Section section) {
    const AdjointRegisters& r = out_.registers;
    std::vector<bool> needed(out_.tape.registers);
    std::fill(needed.begin() + r.states, needed.begin() + r.sums + r.sum_count, true);
    std::vector<Instruction>& kept = out_.tape.sections[section];
    kept.clear();
    for (auto one = code_.rbegin(); one != code_.rend(); ++one) {
      const auto first = needed.begin() + one->target;
      if (std::count(first, first + results_of(*one), true) == 0) continue;
      for (int operand : one->operands) needed[operand] = true;
      kept.push_back(*one);
    }
    std::reverse(kept.begin(), kept.end());
  }

  int emit(Op op, std::vector<int> operands, int matrix = 0) {
    code_.push_back({op, out_.tape.registers, std::move(operands), matrix});
    return fresh(results_of(code_.back()));
  }

  int times(int a, int b) { return emit(Op::kDot, {a, b}); }

  /// The slope in `target` gains a * b.
  void add(int target, int a, int b) {
    if (active_[target] && b != zero_) terms_[target].insert(terms_[target].end(), {a, b});
  }

  int slope(int target) {
    std::vector<int> terms = terms_[target];
    for (int i = 0; i < size_of(terms); i += 2) {
      if (terms[i + 1] != one_) continue;
      const int plain = terms[i];
      terms.erase(terms.begin() + i, terms.begin() + i + 2);
      if (terms.empty()) return plain;
      terms.push_back(plain);
      return emit(Op::kDotPlus, std::move(terms));
    }
    return terms.empty() ? zero_ : emit(Op::kDot, std::move(terms));
  }

  /// `g` goes to `less` if a < b, and else to `other`.
  void choose(int a, int b, int less, int other, int g) {
    add(less, emit(Op::kWhere, {a, b, g, zero_}), one_);
    add(other, emit(Op::kWhere, {a, b, zero_, g}), one_);
  }

  /// An empty compartment would otherwise give 0 times infinity.
  int if_positive(int a, int value) { return emit(Op::kWhere, {zero_, a, value, zero_}); }

  /// From the slope `g` in an instruction's result to those in its operands.
  void pass_back(const Instruction& one, int g) {
    const std::vector<int>& all = one.operands;
    const int a = all.front(), b = all.back(), result = one.target;
    switch (one.op) {
      case Op::kDotTimes:
        add(b, g, emit(Op::kDot, {all.begin(), all.end() - 1}));
        return pass_back_products(all, times(g, b));
      case Op::kDotPlus:
        add(b, g, one_);
        return pass_back_products(all, g);
      case Op::kDot:
        return pass_back_products(all, g);
      case Op::kDivide:
        g = emit(Op::kDivide, {g, b});
        return add(a, g, one_), add(b, times(g, result), less_one_);
      case Op::kPower:
        add(a, times(g, b), if_positive(a, emit(Op::kDivide, {result, a})));
        return add(b, times(g, result), if_positive(a, emit(Op::kLog, {a})));
      case Op::kMin:
        return choose(a, b, a, b, g);
      case Op::kMax:
        return choose(b, a, a, b, g);
      case Op::kWhere:
        return choose(all[0], all[1], all[2], all[3], g);
      case Op::kExp:
        return add(a, g, result);
      case Op::kLog:
        return add(a, emit(Op::kDivide, {g, a}), one_);
      case Op::kSqrt:
        return add(a, g, if_positive(result, emit(Op::kDivide, {half_, result})));
      case Op::kSin:
        return add(a, g, emit(Op::kCos, {a}));
      case Op::kCos:
        return add(a, times(g, less_one_), emit(Op::kSin, {a}));
      default:
        require(one.op == Op::kChance, "A random draw has no slope.");
        return add(a, g, emit(Op::kDotPlus, {result, less_one_, one_}));
    }
  }

  void pass_back_products(const std::vector<int>& operands, int g) {
    for (int i = 0; i + 1 < size_of(operands); i += 2) {
      add(operands[i], g, operands[i + 1]), add(operands[i + 1], g, operands[i]);
    }
  }

  void pass_back_mix(const Instruction& one) {
    const int n = results_of(one);
    std::vector<int> slopes;
    for (int k = 0; k < n; ++k) slopes.push_back(slope(one.target + k));
    std::vector<std::vector<double>>& matrices = out_.tape.matrices;
    const auto [place, is_new] = transposed_.emplace(one.matrix, size_of(matrices));
    if (is_new) {
      std::vector<double>& turned = matrices.emplace_back(n * n);
      for (int k = 0; k < n * n; ++k) turned[k % n * n + k / n] = f_.matrices[one.matrix][k];
    }
    const int first = emit(Op::kMix, std::move(slopes), place->second);
    for (int k = 0; k < n; ++k) add(one.operands[k], first + k, one_);
  }

  const Tape& f_;
  const int zero_, one_, less_one_, half_;
  std::vector<bool> active_;  // whether a register rests on a state or a parameter
  AdjointTape out_;
  std::map<int, int> sums_, transposed_;
  // Of the section at hand: its code, and each register's slope so far as the operands of a kDot.
  std::vector<Instruction> code_;
  std::map<int, std::vector<int>> terms_;
};

}  // namespace

AdjointTape adjoint_of(const Tape& forward) { return Reversal(forward).finish(); }

}  // namespace episwarm
