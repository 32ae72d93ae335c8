#include "model/bytecode.hpp"

#include <algorithm>

#include "require.hpp"

namespace episwarm {
namespace {

constexpr int kMostRegisters = 20'000;

bool takes(Op op, int operands) {
  if (op == Op::kDot) return operands >= 2 && operands % 2 == 0;
  if (op == Op::kDotTimes) return operands >= 3 && operands % 2 == 1;
  if (op >= Op::kDivide && op <= Op::kMax) return operands == 2;
  return op >= Op::kExp && op <= Op::kCos && operands == 1;
}

/// Renumbers a program's registers for the machine, refusing any that do not exist.
class Linker {
 public:
  explicit Linker(const Program& program) : program_(program) {
    for (int count :
         {program.states, program.parameters, program.temporaries, size_of(program.constants)}) {
      require(count >= 0 && count <= kMostRegisters, "A program has at most ", kMostRegisters,
              " registers of each kind; got ", count, ".");
    }
    require(program.states > 0 && size_of(program.slopes) == program.states,
            "A program needs states, and a slope for each.");
    first_temporary_ = program.states + program.parameters + 2 + size_of(program.constants);
  }

  int registers() const { return first_temporary_ + program_.temporaries + extra_banks(); }

  int link(int source, int bank) const {
    require(source >= 0 && source < first_temporary_ + program_.temporaries, "Register ", source,
            " does not exist.");
    return source + (source < program_.states ? bank * program_.states : extra_banks());
  }

  std::vector<int> link(const std::vector<Instruction>& instructions, int bank) const {
    std::vector<int> code;
    for (const Instruction& instruction : instructions) {
      require(takes(instruction.op, size_of(instruction.operands)), "Malformed instruction.");
      require(instruction.target >= first_temporary_, "Only temporaries can be written.");
      append(code, static_cast<int>(instruction.op), link(instruction.target, bank),
             instruction.operands, bank);
    }
    return code;
  }

  std::vector<int> link_slopes(int bank) const {
    std::vector<int> code;
    for (int state = 0; state < program_.states; ++state) {
      const std::vector<int>& operands = program_.slopes[state];
      require(takes(Op::kDot, size_of(operands)), "Malformed slope of state ", state, ".");
      append(code, state, is_read(state), operands, bank);
    }
    return code;
  }

 private:
  int extra_banks() const { return (kStateBanks - 1) * program_.states; }

  void append(std::vector<int>& code, int first, int second, const std::vector<int>& operands,
              int bank) const {
    code.insert(code.end(), {first, second, size_of(operands)});
    for (int operand : operands) code.push_back(link(operand, bank));
  }

  bool is_read(int state) const {
    const auto reads = [=](const std::vector<int>& operands) {
      return std::count(operands.begin(), operands.end(), state) > 0;
    };
    return std::any_of(program_.slopes.begin(), program_.slopes.end(), reads) ||
           std::any_of(program_.per_slope.begin(), program_.per_slope.end(),
                       [&](const Instruction& instruction) { return reads(instruction.operands); });
  }

  const Program& program_;
  int first_temporary_;
};

Code view(const std::vector<int>& code) { return {code.data(), code.data() + code.size()}; }

}  // namespace

Bytecode::Bytecode(const Program& program) : constants_(program.constants) {
  const Linker linker(program);
  for (int reading : program.readings) readings_.push_back(linker.link(reading, 0));
  machine.states = program.states;
  machine.parameters = program.parameters;
  machine.registers = linker.registers();
  machine.constant_count = size_of(constants_);
  machine.constants = constants_.data();
  machine.reading_count = size_of(readings_);
  machine.readings = readings_.data();
  machine.per_stage = view(per_stage_ = linker.link(program.per_stage, 0));
  machine.per_day = view(per_day_ = linker.link(program.per_day, 0));
  for (int bank = 0; bank < 3; ++bank) {
    machine.per_slope[bank] = view(per_slope_[bank] = linker.link(program.per_slope, bank));
    machine.slopes[bank] = view(slopes_[bank] = linker.link_slopes(bank));
  }
}

}  // namespace episwarm
