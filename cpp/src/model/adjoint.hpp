#pragma once

#include <vector>

#include "episwarm/model/tape.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// A tape that runs another backward, on the same registers and more. Where the other's section
/// turns some values into others, its own turns the loss's slopes in the latter into those in the
/// former. Each first computes again what it needs of the other's.
struct AdjointTape {
  Tape tape;
  AdjointRegisters registers;
  std::vector<int> saved;             ///< the states that it reads, and that a run must keep
  std::vector<int> first_value_sums;  ///< the sum of each first value's source, or -1
};

/// Random draws and switches have no slopes.
inline bool has_adjoint(const Tape& tape) { return !tape.stochastic && tape.switches.empty(); }

AdjointTape adjoint_of(const Tape& forward);

}  // namespace episwarm
