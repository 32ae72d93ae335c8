// Compiled once for each instruction set, with EPISWARM_ISA naming its namespace.

#include "simd/algebra.hpp"
#include "simd/compiled.hpp"
#include "simd/interpreted.hpp"
#include "simd/models/seaiqrd.hpp"
#include "simd/models/seiqrdp.hpp"
#include "simd/models/seir.hpp"
#include "simd/models/seird.hpp"
#include "simd/models/sir.hpp"
#include "simd/network.hpp"
#include "simd/pooled.hpp"
#include "simd/score.hpp"
#include "simd/swarm.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr BuiltinModel kModels[] = {
    builtin<Sir>(), builtin<Seir>(), builtin<Seird>(), builtin<Seiqrdp>(), builtin<Seaiqrd>(),
};

constexpr Kernels make_table() {
  Kernels table{};
  table.name = EPISWARM_ISA_NAME;
  table.width = kWidth;
  table.model_count = sizeof kModels / sizeof kModels[0];
  table.models = kModels;
  table.interpret = interpret;
  table.delay = delay;
  table.score = score;
  table.from_unit = from_unit;
  table.quantum_move = quantum_move;
  table.velocity_move = velocity_move;
  table.keep_better = keep_better;
  table.weighted_sum = weighted_sum;
  table.learn = learn;
  table.difference = difference;
  table.cross = cross;
  table.factorise = factorise;
  table.solve = solve;
  table.multiply = multiply;
  table.network_step = network_step;
  table.score_total = score_total;
  table.score_pooled = score_pooled;
  return table;
}

extern const Kernels kTable;
constexpr Kernels kTable = make_table();

}  // namespace episwarm::EPISWARM_ISA
