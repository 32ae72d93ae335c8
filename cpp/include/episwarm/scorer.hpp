#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "episwarm/box.hpp"
#include "episwarm/objective.hpp"

namespace episwarm {

/// Derived: the loss of a candidate that fails.
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// An optimiser's only way to the objective. It maps points from the unit cube, spreads them
/// over threads, turns failures into infinity, counts the evaluations and keeps the best point.
class Scorer {
 public:
  /// Work on one block of a batch, done by the thread that scores the block.
  using BlockHook = std::function<void(int block)>;

  Scorer(const Objective& objective, const Box& box, int threads, std::int64_t budget);

  /// `propose` may fill each block of `unit` just before it is scored, and `absorb` may read its
  /// losses just after: a whole generation then takes one fork and join.
  void score(const Batch& unit, AlignedVector& losses, const BlockHook& propose = {},
             const BlockHook& absorb = {});

  /// Scores one of the objective's views, with its residuals if wanted and if it has any.
  void score_view(const Batch& unit, int view, AlignedVector& losses, Batch* residuals = nullptr);

  /// The same for finite differences about the last vector, which also fills its block. Only its
  /// own loss need be right.
  void score_probes(const Batch& unit, int view, AlignedVector& losses, Batch& residuals);

  /// Runs independent tasks side by side, each with a scorer of its own.
  void fan_out(int tasks, const std::function<void(int task, Scorer&)>& work);

  /// Gives `work` a scorer whose unit cube maps onto the same bounds by another scale.
  void on_scale(const Box& other, const std::function<void(Scorer&)>& work);

  const Box& box() const { return box_; }
  const Objective& objective() const { return objective_; }
  int threads() const { return threads_; }
  std::int64_t evaluations() const { return evaluations_; }
  std::int64_t remaining() const { return budget_ - evaluations_; }
  /// The last batch, mapped from the unit cube.
  const Batch& last_points() const { return x_; }
  double best_loss() const { return best_loss_; }
  const std::vector<double>& best_unit() const { return best_unit_; }
  /// The very point that had the best loss, which `best_unit` rounds if it was on another scale.
  std::vector<double> best_x() const;

  /// Whether `score` works in single precision, best loss and all. It leaves `last_points` alone.
  void use_single_precision(bool single) { single_ = single; }
  void set_best(std::vector<double> unit, double loss);
  /// Scores points that were counted already, in the present precision. The best stays as it is.
  AlignedVector rescore(const Batch& unit) const;

 private:
  void evaluate_single(const Batch& unit, AlignedVector& losses, const BlockHook& propose,
                       const BlockHook& absorb) const;
  void evaluate(const Batch& unit, int view, AlignedVector& losses, Batch* residuals,
                const BlockHook& propose, const BlockHook& absorb);

  const Objective& objective_;
  const Box& box_;
  int threads_;
  std::int64_t budget_;
  std::int64_t evaluations_ = 0;
  double best_loss_ = kInfinity;
  std::vector<double> best_unit_, best_x_;  // the latter only from another scale
  Batch x_;
  bool single_ = false;
};

}  // namespace episwarm
