#pragma once

#include <cstddef>
#include <vector>

#include "episwarm/driver.hpp"

namespace episwarm {

/// Lets a search run in single precision while that ranks its candidates as double would. Each
/// new best point is scored again in double, a block at a time, and only those losses are reported.
/// Their differences measure the rounding, and the search goes on in double once its better
/// candidates are too close for that, or it nears its end.
class Precision {
 public:
  Precision(Scorer& scorer, Optimizer& optimizer, std::vector<Milestone>& history)
      : scorer_(scorer), optimizer_(optimizer), history_(history) {}

  /// Once the step is in the history. `done` is the share of the search that is behind it.
  void after_step(double done);
  /// Leaves the scorer's best point and the whole history as double precision has them.
  void finish();

 private:
  struct Leader {
    std::vector<double> unit;
    double loss;
    std::size_t step;
  };

  bool first_candidates_agree();
  /// Returns the largest error of the leaders since the last audit.
  double audit();
  double contrast() const;

  Scorer& scorer_;
  Optimizer& optimizer_;
  std::vector<Milestone>& history_;
  bool single_ = false;
  std::vector<Leader> unchecked_;
  Leader best_{};               // in double precision
  double leading_ = kInfinity;  // in single
  double rounding_ = 0;
  std::size_t audited_ = 0;  // steps of the history
};

}  // namespace episwarm
