#pragma once

// The chain ladder itself: what each step of delay does, from weighted sums that fade.

#include <array>
#include <vector>

#include "episwarm/detail/revisions.hpp"
#include "steps.hpp"

namespace episwarm::detail {

/// What a step of delay does, in shares of what is known after it.
struct Hazard {
  double up = 0, down = 0;

  double growth() const { return 1 / (1 - up + down); }
};

struct StepSums {
  double up = 0, down = 0, after = 0;

  void fade(double keep) { up *= keep, down *= keep, after *= keep; }
  void add(const Revision& step, double weight) {
    (step.after > step.before ? up : down) += weight * step.moved();
    after += weight * step.after;
  }
  double share_before() const { return (after - up + down) / after; }
};

class Ladder {
 public:
  Ladder(const Revisions& revisions, const LadderSettings& settings);

  /// Takes in the reports of `time`.
  void advance(int time);
  /// Sets the hazards from what has been taken in.
  void estimate();

  double known(int row, int delay) const {
    return t_.known[cell_of(t_, row, std::min(delay, t_.delays - 1))];
  }
  double weight(int row, int delay) const { return weights_[cell_of(t_, row, delay)]; }
  const Hazard& hazard(int row, int delay) const { return hazards_[at(delay, row + delay)]; }
  /// Falls from 1 to 0 over the first weeks of reporting, when delays change fastest.
  double youth() const;

  /// The row at delay `from`, in shares of its count at delay `to`.
  Outstanding between(int row, int from, int to) const;
  /// By time: the factor on the share of `row` that is in now, were that version left out.
  std::vector<double> shares_without(int row) const;

 private:
  using Factors = std::vector<std::array<double, 7>>;

  int at(int delay, int time) const { return delay * t_.cycle + time % t_.cycle; }
  Factors weekday_factors() const;
  void follow_latest(const std::vector<StepSums>& totals, const Factors& factors);

  const Triangle& t_;
  const std::vector<double>& weights_;
  LadderSettings settings_;
  /// By delay and weekday, with the memories of the hazards, of weekdays and of a young ladder.
  std::vector<StepSums> recent_, lasting_, latest_;
  std::vector<Hazard> hazards_;
  std::vector<double> kept_;  ///< as [row][delay]: what that step left of earlier ones' weights
  int age_ = 0;               ///< times since the first step
};

}  // namespace episwarm::detail
