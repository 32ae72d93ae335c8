#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "episwarm/batch.hpp"
#include "episwarm/model.hpp"

namespace episwarm {

struct RunPlan;

class TapeRunner;

/// Guard: limits on a run's length and on its steps a day.
constexpr int kMostDays = 40'000;
constexpr int kMostSubsteps = 4096;

/// Measured values that stand in for a model's last `count` parameters. Day d's govern the step
/// from d - 1 to d.
struct Inputs {
  int count = 0;
  std::shared_ptr<const std::vector<double>> values;  ///< [day][input]

  bool reach(int day) const { return !count || (values && values->size() >= (day + 1ULL) * count); }
  const double* on(int day) const {
    return count ? values->data() + std::size_t(day) * count : nullptr;
  }
};

/// Where a run of a model takes its numbers from. A slot below `variables` is that element of
/// the parameter vector; slot `variables + i` is `constants[i]`.
struct Schedule {
  int days = 0;
  int substeps = 1;  ///< Runge-Kutta steps a day
  double population = 1;
  int variables = 0;
  std::vector<double> constants;
  /// First days of the second and later stages. Day d's stage governs the step from d - 1 to d.
  std::vector<int> stage_starts;
  std::vector<int> parameter_slots;  ///< [stage][parameter]
  /// One a state. The first compartment's is ignored: it takes what the others leave.
  std::vector<int> initial_slots;
  Inputs inputs{};
  /// Empty, or for a declared model one a state: it starts with this share of its slot, and takes
  /// those people from the state `initial_sources`. A stochastic model rounds them to whole people.
  std::vector<double> initial_shares{};
  std::vector<int> initial_sources{};
  /// The rest is for declared models too.
  BurnIn burn_in{};
  /// If above 1, the days that a step may take where no day within it is recorded.
  int longest_step = 1;
  /// A run fails from the day on which one of this many first states is below zero.
  int never_negative = 0;

  int stage_of(int day) const;
  /// For vector `i` of `x`.
  double slot(const Batch& x, int i, int index) const {
    return index < variables ? x(i, index) : constants[index - variables];
  }
  /// Writes that vector's `count` parameters on a day, inputs included, from `out(row, first)` on.
  void parameters_on(int day, const Batch& x, int i, int count, Batch& out, int row,
                     int first) const;
  /// The same for every vector of `x`, a block at a time, to the start of its own row of `out`.
  void all_parameters_on(int day, const Batch& x, int count, Batch& out) const;
};

/// The random numbers of a stochastic model: vector i takes stream `first + i` of the key.
struct Streams {
  std::uint64_t key;
  int first = 0;
};

/// A model on a schedule: turns parameter vectors into daily values of chosen outputs.
class Simulation {
 public:
  Simulation(Model model, Schedule schedule, const std::vector<int>& recorded_outputs);

  const Schedule& schedule() const { return schedule_; }
  int rows() const { return rows_; }

  /// The same, as the continuation of a run that has reached `day`: the equations' time starts
  /// there, and the first compartment has its own initial slot like any other.
  Simulation resumed(int day) const;

  /// The same, recording only the days `stops`, which then count as days 0, 1 and so on. They rise
  /// from 0 to the last day, and hold the day before each stage's first. It takes no inputs.
  Simulation stopping_at(std::vector<int> stops) const;

  /// For each vector, the recorded outputs as [output][day], days 0 to `days`.
  /// A stochastic model takes the mean of each draw, unless it is given streams.
  Batch run(const Batch& x, int threads = 0) const;
  Batch run(const Batch& x, Streams streams, int threads = 0) const;
  /// The same, into a batch whose memory is used again.
  void run_into(Batch& recorded, const Batch& x, const Streams* streams, int threads) const;

  /// The blocks that `run_blocks` takes at most, and the working memory it needs.
  int blocks_at_once() const;
  std::size_t scratch_size() const;
  void run_blocks(const double* x, int blocks, double* recorded, double* scratch) const;
  /// The same for the first `lanes` lanes of those blocks, in float or double.
  template <class Real>
  void run_lanes(const Real* x, int lanes, Real* recorded, Real* scratch,
                 const Streams* streams = nullptr) const;

  /// Whether `run_backward` is there. It needs declared equations without switches.
  bool has_gradient() const;
  /// The working memory of the two below, which holds the states before every step.
  std::size_t gradient_scratch_size() const;
  /// As `run_blocks`, but it leaves in `scratch` what `run_backward` needs.
  void run_forward(const double* x, int blocks, double* recorded, double* scratch) const;
  /// From a loss's slopes in what that recorded, adds those in the variables to `gradient`.
  void run_backward(const double* x, int blocks, const double* output_slopes, double* gradient,
                    double* scratch) const;

 private:
  RunPlan run_plan(const Streams* streams) const;
  RunPlan plan_with_trail(double* scratch) const;
  long long steps() const;

  Model model_;
  const TapeRunner* runner_ = nullptr;  // of a declared model, which owns it
  Schedule schedule_;
  int rows_, first_day_ = 0;
  bool resumed_ = false;
  std::vector<int> row_of_output_, stops_;
};

}  // namespace episwarm
