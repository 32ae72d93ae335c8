#pragma once

#include <Eigen/Core>
#include <vector>

#include "episwarm/infer/smooth_rates.hpp"

namespace episwarm {

/// A SmoothRates model as a chain: each stage maps a core of coordinates to the next, and gives
/// the daily values that reports are made from. The core holds the constants, then the walking
/// rates, then the compartments. Sizes are on a scale that is logarithmic away from zero.
class StageRuns {
 public:
  struct Value {
    int series, day;
  };
  /// A normal prior on one coordinate of the core, or on its difference from another.
  struct Pull {
    int index, other;
    double centre, precision;
  };

  explicit StageRuns(const SmoothRates& rates);

  const SmoothRates& rates() const { return rates_; }
  int stages() const { return static_cast<int>(runs_.size()); }
  int constants() const { return static_cast<int>(constant_slots_.size()); }
  int walks() const { return static_cast<int>(rates_.walking.size()); }
  int parameters() const { return constants() + walks(); }
  int compartments() const { return rates_.model.states() - rates_.counters; }
  int core() const { return parameters() + compartments(); }
  int last_day(int stage) const;

  /// Those that a stage gives, by day. The first stage's reach back before day 0.
  const std::vector<Value>& values(int stage) const { return values_[stage]; }
  /// Priors, and a wall at any bound that `core` passes.
  std::vector<Pull> pulls(int stage, const Eigen::VectorXd& core) const;

  /// For each column of `cores`: the compartments after the stage, then its values.
  Eigen::MatrixXd run(int stage, const Eigen::MatrixXd& cores) const;
  double value_of(int series, double coordinate) const;
  double value_slope(int series, double coordinate) const;

  /// The slot of a constant or a walking rate, and the way between its value and its coordinate.
  int slot(int stage, int index) const;
  double coordinate(int slot, double value) const;
  double natural(int slot, double coordinate) const;
  double clamped(int slot, double coordinate) const;

 private:
  void add_stage(int stage, const std::vector<int>& outputs);
  void add_pulls();
  double daily(const Batch& recorded, int lane, int stage, const Value& value) const;

  SmoothRates rates_;
  std::vector<int> constant_slots_, index_of_slot_, rows_;
  std::vector<Simulation> runs_;
  std::vector<std::vector<Value>> values_;
  std::vector<std::vector<Pull>> pulls_;
  std::vector<std::vector<Prior>> densities_;  // by stage, the priors that are not normal
  double least_people_ = HUGE_VAL;
};

}  // namespace episwarm
