#pragma once

// The hot loops are compiled once for each instruction set and reached through this table.
// They take plain structs and pointers: a standard template instantiated there could be chosen
// by the linker for the whole program, and crash an older processor.

#include <cstddef>
#include <cstdint>

#include "episwarm/lanes.hpp"
#include "episwarm/loss.hpp"
#include "episwarm/model/tape.hpp"
#include "episwarm/observe/noise.hpp"

namespace episwarm {

/// A Schedule's slots.
struct Slots {
  int variables;
  const double* constants;
};

/// Where a run keeps some states as they are before each of its `steps`, and after the last.
struct Trail {
  void* values = nullptr;
  long long steps = 0;
  int count = 0;
  const int* states = nullptr;
};

/// One run of a model. Output `k` is written to row `row_of_output[k]`, unless that is negative.
struct RunPlan {
  Slots slots;
  int days, substeps, stages, rows, compartments, first_day;
  double population;
  const int *stage_starts, *parameter_slots, *initial_slots, *row_of_output;
  /// Called every `pulse_days` days; it may throw.
  void (*pulse)();
  int pulse_days;
  /// The last `inputs` parameters, as [day][input] from the plan's own day 0.
  int inputs;
  const double* input_values;
  /// As in a Schedule, or null.
  const double* initial_shares;
  const int* initial_sources;
  /// Lane i draws from stream `first_run + i` of the key. Without one, draws give their means.
  const std::uint64_t* key;
  int first_run;
  /// The rest is for declared models, and as in a Schedule. A run that is `resumed` has no first
  /// values to compute.
  bool resumed;
  BurnIn burn_in;
  int longest_step, never_negative;
  const int* stops;  ///< the true day of each of the plan's, or null
  Trail trail;
};

/// The steps over so many days, of which only the last is recorded.
static inline long long steps_to_cover(int days, int substeps, int longest_step) {
  return longest_step > 1 ? (days + longest_step - 1) / longest_step : 1LL * days * substeps;
}

/// One section of a Tape.
struct Code {
  const int *begin, *end;
};
/// Derived: in code, the operation whose target is the number of a KernelCall.
constexpr int kCall = -1;

/// The registers that follow the states and the parameters.
enum Given { kTime, kPopulation, kStepLength, kFirstConstant };

/// Guard: the rows of a mix's matrix come in multiples of this.
constexpr int kMixRows = 8;

/// An instruction that works on all vectors of its registers at once.
struct KernelCall {
  int op, target, count;
  const int* operands;
  /// For a mix, as [column][row].
  int rows;
  const double* matrix;
  const float* single_matrix;
};

/// A Tape, as the kernels read it.
struct Machine {
  int states, parameters, constant_count;
  bool timed;
  const double* constants;
  const int* recorded;
  Code code[kSections];
  const NativeSection* native;  ///< one a section, or null
  const KernelCall* calls;
  bool stochastic;
  int switch_count, first_value_count, first_spare;
  const Switch* switches;
  const FirstValue* first_values;
};

/// The first of an adjoint tape's registers that hold the loss's slopes.
struct AdjointRegisters {
  int states, outputs, parameters;
  int sums, sum_count;  ///< in what is constant in a stage, added up over its steps
};

/// An AdjointTape, as the kernels read it.
struct AdjointMachine {
  Machine machine;
  AdjointRegisters registers;
  const int* first_value_sums;
};

/// Guard: the SIMD vectors in a register of the machine, which share the cost of decoding an
/// instruction.
constexpr int kMachineVectors = 4;
/// Guard: a built-in model takes this many vectors at once, or a block if that is more.
constexpr int kBuiltinVectors = 2;

template <class Real>
struct BuiltinModel {
  const char *name, *parameters, *states;
  int compartments;
  void (*integrate)(const RunPlan&, const Real* x, int lanes, Real* recorded);
};

struct Delay {
  const double* probabilities;
  int size;
  bool incidence;
};

struct Scoring {
  Slots slots;
  Loss loss;        ///< either likelihood stands for each series' own noise
  double scale;     ///< multiplies the residuals of a plain distance
  double constant;  ///< added to the loss
  int days, series, prior_count, dispersions;
  const SeriesPlan* plans;
  const Observation* observations;
  const double *trials, *delays;
  const Prior* priors;
  const double* values;  ///< of the observations
  const float* single_values;
  const int* period_starts;  ///< for the observations of a ratio, the day before their period
};

/// A variable with a `start` is factor * 2 sinh(start + stretch u); Box gives the other form.
struct Axes {
  int dimension;
  const double *lower, *upper, *stretch, *factor, *start;
};

/// One block of a swarm. Its random numbers come from `key` and the particles' indices.
struct SwarmBlock {
  int dimension, first_particle;
  std::uint64_t key;
  double* position;
  const double *own_best, *swarm_best;
};

/// Guard: a stage's rates move no earlier report, so much of a Jacobian is zero. Products skip runs
/// of this many rows that are.
constexpr int kRunRows = 16;
constexpr int runs_in(int rows) { return (rows + kRunRows - 1) / kRunRows; }

/// Guard: the rows and columns of a band matrix come in multiples of this.
constexpr int kBandTile = 4;

/// A few rows that are zero outside `width` columns from `first`. They lie one after another, from
/// `start`.
struct Strip {
  int first, width;
  std::ptrdiff_t start;
};

/// A matrix of strips, each of `height` rows: 1 or kBandTile.
struct Strips {
  int count, height;
  const Strip* strips;
  double* values;
};

// In network_plans.hpp.
struct Routes;
struct TotalPlan;
struct PooledPlan;

/// The kernels that run and score a model, in one precision.
template <class Real>
struct ModelKernels {
  int model_count;
  const BuiltinModel<Real>* models;
  /// Takes the lanes of at most kMachineVectors vectors.
  void (*run_machine)(const Machine&, const RunPlan&, const Real* x, int lanes, Real* recorded,
                      Real* registers);
  /// Takes the first `lanes` of a block. `scratch` holds one delayed output.
  void (*score)(const Scoring&, const Real* x, int lanes, const Real* recorded, Real* scratch,
                Real* losses, Real* residuals);
};

struct SingleKernels : ModelKernels<float> {
  /// Reads `blocks` blocks of doubles, and writes half as many of floats, rounded up.
  void (*from_unit)(const Axes&, const double* unit, int blocks, float* x);
  /// Draws `first` to `first + count` of a key, in whole blocks: uniform `shares`, and `jumps`
  /// from Laplace's distribution.
  void (*quantum_draws)(std::uint64_t key, int first, int count, float* shares, float* jumps);
};

struct Kernels : ModelKernels<double> {
  const char* name;
  int width;   ///< doubles in a vector
  bool fused;  ///< whether a multiply-add rounds once
  const SingleKernels* single;

  /// Adds one block's slopes in its recorded outputs, and in the slots that the loss reads itself.
  /// `scratch` holds six outputs.
  void (*add_loss_slopes)(const Scoring&, const double* x, const double* recorded, double* scratch,
                          double* output_slopes, double* gradient);
  /// Adds the slopes in the slots, after `run_machine` has left the plan's trail.
  void (*run_backward)(const Machine&, const AdjointMachine&, const RunPlan&, const double* x,
                       int lanes, const double* output_slopes, double* gradient, double* registers);

  /// One block of outputs on days 0 to `days`, spread over a delay.
  void (*delay)(const Delay&, int days, const double* output, double* delayed);
  void (*from_unit)(const Axes&, const double* unit, int blocks, double* x);

  /// One block of those in observe/samplers.hpp.
  void (*count_quantiles)(const double* sizes, const double* probability, const double* uniform,
                          double* counts);

  void (*quantum_move)(const SwarmBlock&, const double* mean_best, double contraction);
  void (*velocity_move)(const SwarmBlock&, double* velocity, double inertia, double cognitive,
                        double social);
  /// Copies the lanes whose loss is lower. Returns whether there were any.
  bool (*keep_better)(int dimension, const double* x, const double* losses, double* kept,
                      double* kept_losses);
  void (*weighted_sum)(int dimension, const double* x, const double* weights, double* sum);
  /// v = r1 v + r2 (first - x) + phi r3 (second - x), for one particle padded to whole blocks.
  void (*learn)(int padded, std::uint64_t key, const double* x, const double* first,
                const double* second, double phi, double* velocity, double* moved);

  /// x = (x - base) * weight for each row of a block, times each lane's factor. Sets `live`, for
  /// each kRunRows rows, to whether any is not zero.
  void (*difference)(int rows, const double* base, const double* weights, const double* factors,
                     double* x, char* live);
  /// x = at + slope * (x - base) for each row of a block; `growth` sums at * (x - at) by lane.
  void (*along_tangent)(int rows, const double* base, const double* slopes, const double* at,
                        double* x, double* growth);
  /// out[i * kLanes + j] = the sum over the rows of lane i of `a` times lane j of `b`.
  void (*cross)(int rows, const double* a, const char* a_live, const double* b, const char* b_live,
                double* out);
  /// In each lane, the packed Cholesky factor of matrix + diag(shift), with inverted diagonal.
  void (*factorise)(int n, const double* matrix, int stride, const double* shift, double* factor);
  void (*solve)(int n, const double* factor, double* right_side);
  /// out = matrix * x in each lane.
  void (*multiply)(int n, const double* matrix, int stride, const double* x, double* out);

  /// Those of infer/band.hpp.
  void (*add_squares)(const Strips& rows, const double* weights, const double* pulls,
                      const Strips& matrix, double* gradient);
  void (*scaled_sum)(int count, const double* a, double factor, const double* b, double* out);
  void (*rows_times)(const Strips& rows, const double* x, double* out);
  void (*factorise_band)(const Strips& matrix, double* inverse_pivots);
  void (*solve_band_transposed)(const Strips& factor, const double* inverse_pivots, double* b);
  void (*solve_band)(const Strips& factor, const double* inverse_pivots, double* b);
  /// out[j] = b[j] times the sum of taps[k] * a[j + k] for k up to 3, over whole tiles.
  void (*filtered_product)(int width, const double* taps, const double* a, const double* b,
                           double* out);

  void (*exp_of_each)(int count, const double* x, double* out);
  void (*log_of_each)(int count, const double* x, double* out);
  /// out[i] = the sum of weights[k] * x[i + k] for k up to `lags`.
  void (*moving_sums)(int count, const double* weights, int lags, const double* x, double* out);

  /// One day of a block of networks. Rows are [rate or compartment][region, padded to tiles].
  void (*network_step)(const Routes&, bool cases_travel, const double* rates, const double* state,
                       double* next);
  void (*score_total)(const TotalPlan&, const double* x, double* scratch, double* losses,
                      double* residuals);
  /// Also writes E to `exposed` as [day][region], unless that is null.
  void (*score_pooled)(const PooledPlan&, const double* x, double* scratch, double* losses,
                       double* residuals, double* exposed);
};

/// Those of the instruction set in use.
const Kernels& kernels();

inline const ModelKernels<double>& kernels_for(const Kernels& table, const double*) {
  return table;
}
inline const ModelKernels<float>& kernels_for(const Kernels& table, const float*) {
  return *table.single;
}

}  // namespace episwarm
