#pragma once

// SEIR in daily steps, in regions that exchange people (Shi et al. 2022).

#include <vector>

#include "episwarm/objective.hpp"

namespace episwarm {

struct Routes;

/// The share of the people in `origin` who go to `destination` in one day.
struct Trip {
  int origin, destination;
  double share;
};

/// One day's trips, as a sparse matrix.
class Travel {
 public:
  Travel(int regions, std::vector<Trip> trips);

  int regions() const { return regions_; }

  /// The next day's states. A vector of `rates` is [beta, alpha, kappa, gamma][region], and one of
  /// `states` is [S, E, I, R][region]. Without `cases_travel`, I and R stay where they are.
  Batch step(const Batch& rates, const Batch& states, bool cases_travel, int threads = 0) const;

  Routes routes() const;

 private:
  int regions_;
  std::vector<int> starts_, origins_;
  std::vector<double> shares_;
};

/// The paper's loss (equation 20): the squared errors of I, summed over the regions first.
class TotalLoss : public Objective {
 public:
  /// `travel` has an entry for each step, and `active` and `removed` are [day][region]. `slots` is
  /// [beta, alpha, kappa, gamma, S, E][region]: a slot below `variables` is that element of the
  /// vector, and later ones are the `constants`. With `assimilate`, each step starts from the
  /// reported I and R (equation 19).
  TotalLoss(std::vector<Travel> travel, std::vector<double> active, std::vector<double> removed,
            bool assimilate, int variables, std::vector<int> slots, std::vector<double> constants);

  int dimension() const override { return variables_; }
  ResidualShape residual_shape() const override { return {static_cast<int>(travel_.size())}; }
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

  /// For each vector, the modelled [day][S, E, I, R][region], before any reports replace I and R.
  Batch states(const Batch& x, int threads = 0) const;

 private:
  std::vector<Travel> travel_;
  std::vector<double> active_, removed_, total_active_;
  bool assimilate_;
  int variables_;
  std::vector<int> slots_;
  std::vector<double> constants_;
};

}  // namespace episwarm
