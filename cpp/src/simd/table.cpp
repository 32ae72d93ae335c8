// Compiled once for each instruction set, with EPISWARM_ISA naming its namespace.

#include "simd/algebra.hpp"
#include "simd/backward.hpp"
#include "simd/band.hpp"
#include "simd/daily.hpp"
#include "simd/model_table.hpp"
#include "simd/network.hpp"
#include "simd/pooled.hpp"
#include "simd/score_slopes.hpp"
#include "simd/swarm.hpp"

namespace episwarm::EPISWARM_ISA {

constexpr Kernels make_table() {
  Kernels table{};
  static_cast<ModelKernels<double>&>(table) = kModelKernels;
  table.name = EPISWARM_ISA_NAME;
  table.width = kWidth;
  table.fused = kFused;
  table.single = &single::kTable;
  table.add_loss_slopes = add_loss_slopes;
  table.run_backward = run_backward;
  table.delay = delay;
  table.from_unit = from_unit;
  table.count_quantiles = block_of_quantiles;
  table.quantum_move = quantum_move;
  table.velocity_move = velocity_move;
  table.keep_better = keep_better;
  table.weighted_sum = weighted_sum;
  table.learn = learn;
  table.difference = difference;
  table.along_tangent = along_tangent;
  table.cross = cross;
  table.factorise = factorise;
  table.solve = solve;
  table.multiply = multiply;
  table.add_squares = add_squares;
  table.rows_times = rows_times;
  table.factorise_band = factorise_band;
  table.solve_band_transposed = solve_band_transposed;
  table.solve_band = solve_band;
  table.filtered_product = filtered_product;
  table.scaled_sum = scaled_sum;
  table.exp_of_each = of_each<exp>;
  table.log_of_each = of_each<log>;
  table.moving_sums = moving_sums;
  table.network_step = network_step;
  table.score_total = score_total;
  table.score_pooled = score_pooled;
  return table;
}

extern const Kernels kTable;
constexpr Kernels kTable = make_table();

}  // namespace episwarm::EPISWARM_ISA
