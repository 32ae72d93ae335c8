// Compiled once for each instruction set, in single precision.

#include "simd/model_table.hpp"
#include "simd/single_swarm.hpp"

namespace episwarm::EPISWARM_ISA {

extern const SingleKernels kTable;
constexpr SingleKernels kTable{kModelKernels, from_unit, quantum_draws};

}  // namespace episwarm::EPISWARM_ISA
