#pragma once

#include <vector>

#include "episwarm/objective.hpp"
#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

struct PooledPlan;

/// A rate whose logarithm is a curve common to all regions, plus each region's own departure.
/// Daily tables are [step][region].
struct PooledRate {
  std::vector<double> counts;    ///< reported at the end of the step; left out if negative
  std::vector<double> exposure;  ///< what the rate multiplies
  double dispersion;             ///< of the negative binomial; 0 for Poisson counts
  double log_median;             ///< of the common curve's prior
  /// The inverse Cholesky factors of the two priors' covariances, as [knot][knot].
  std::vector<double> common_whitening, region_whitening;
};

struct PooledData {
  int knots;
  std::vector<double> place;  ///< of each step among the knots: 1.5 is midway from 1 to 2
  double kappa;
  double tail;  ///< Student's degrees of freedom, which discount far-off counts; 0 for none
  std::vector<double> staying, arrivals;
  std::vector<double> first_exposed;  ///< each region's prior median of E
  double first_spread;                ///< and the standard deviation of its logarithm
  std::vector<PooledRate> rates;      ///< alpha, and optionally gamma
};

/// A likelihood for each region, with rates pooled across them. New cases have the mean kappa E,
/// where E' = (staying + alpha exposure) E + arrivals, and removals the mean gamma exposure.
///
/// A vector is the common [rate][knot], then for each region its first E and its [rate][knot].
/// The residuals are one for each common value, then an equal run for each region, which depends
/// on no other region's values.
class PooledLoss : public Objective {
 public:
  explicit PooledLoss(PooledData data);
  /// With reports, as [rate][region], in place of the rates' `counts`. Day 1 ends the first step.
  PooledLoss(PooledData data, const std::vector<std::vector<ObservationModel>>& observations);

  int dimension() const override;
  ResidualShape residual_shape() const override;
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;
  std::vector<int> log_prior_variables() const override;

  /// For each vector, E as [day][region], from day 0 to the end of the last step.
  Batch exposed(const Batch& x, int threads = 0) const;

 private:
  PooledPlan plan() const;

  PooledData data_;
  /// For each rate and cell: the day's factor, and 1 if its count waits for a later report.
  std::vector<double> weights_[2], waiting_[2];
};

}  // namespace episwarm
