#pragma once

#include <vector>

#include "episwarm/model/tape.hpp"

namespace episwarm {

/// How many registers it writes, from its target on.
int results_of(const Instruction& one);

/// Checks a program, and writes out its Runge-Kutta step. All its outputs are recorded.
Tape lower(const Program& program);

/// The tape of some outputs alone. Their values keep their bits.
Tape pruned(Tape tape, const std::vector<int>& outputs);

}  // namespace episwarm
