#pragma once

#include <vector>

#include "episwarm/problem.hpp"

namespace episwarm {

/// Deaths that follow a Richards curve of infections after a delay (Haouari and Mhiri 2021):
///
///   share(t)  = (1 + nu exp(-lam (t - peak))) ^ (-1 / nu)
///   deaths(t) = sum of weight[j] share(t - j), for j from `shortest` to `longest`
///
/// The weights hold the product of the final size and the fatality ratio, which is all that deaths
/// determine. Slots are as in a Schedule: the variables, then the constants.
struct DeathsModel {
  int shortest = 11, longest = 27;
  bool from_day_zero = false;  ///< count only the infections after day 0
  int variables = 3;
  std::vector<double> constants;
  int peak_slot = 0, lam_slot = 1, nu_slot = 2;
  /// With these two, the weights are a beta-binomial bell of that sum and mean. Without, they are
  /// found by non-negative least squares, and the loss must be Loss::kL2.
  int total_slot = -1, delay_slot = -1;
};

/// That model with reports of deaths. Its residuals are ordered as those of a Problem.
class DeathsProblem : public Objective {
 public:
  DeathsProblem(DeathsModel model, Series deaths, Loss loss, std::vector<Prior> priors = {});
  /// `loss` has one series, whose output is the running total of deaths.
  DeathsProblem(DeathsModel model, SeriesLoss loss);

  int dimension() const override { return model_.variables; }
  ResidualShape residual_shape() const override;
  std::vector<int> log_prior_variables() const override { return loss_.with_priors(dimension()); }
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

  /// share(t) for each vector, from day `first` to day `last`.
  Batch shares(const Batch& x, int first, int last) const;
  /// The weights for each vector, the shortest delay first.
  Batch weights(const Batch& x) const;

 private:
  struct Workspace;

  int delays() const { return model_.longest - model_.shortest + 1; }
  double slot(const double* lane, int index) const;
  void trace_shares(const double* lane, int first, int count, double* out) const;
  void run(const double* lane, Workspace& work) const;
  void fit_weights(Workspace& work) const;

  DeathsModel model_;
  SeriesLoss loss_;
  std::vector<double> counts_;
  int days_ = 0;
};

}  // namespace episwarm
