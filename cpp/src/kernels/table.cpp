// Compiled once for each instruction set, with EPISWARM_ISA naming its namespace.

#include "kernels/algebra.hpp"
#include "kernels/compiled.hpp"
#include "kernels/interpreted.hpp"
#include "kernels/models/seaiqrd.hpp"
#include "kernels/models/seiqrdp.hpp"
#include "kernels/models/seir.hpp"
#include "kernels/models/seird.hpp"
#include "kernels/models/sir.hpp"
#include "kernels/network.hpp"
#include "kernels/pooled.hpp"
#include "kernels/score.hpp"
#include "kernels/swarm.hpp"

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
