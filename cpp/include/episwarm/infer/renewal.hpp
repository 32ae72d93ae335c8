#pragma once

// The renewal equation (Fraser 2007): a day's infections are Rt times the earlier ones, weighted by
// the generation interval. Log Rt walks, and infections reach the reports through the delay.

#include <cstdint>
#include <memory>
#include <vector>

#include "episwarm/forecast/drift.hpp"
#include "episwarm/infer/random_walk.hpp"
#include "episwarm/objective.hpp"

namespace episwarm {

/// One plausible set of assumptions.
struct RenewalVariant {
  std::vector<double> generation;  ///< the probabilities of 1, 2, ... days
  ObservationModel observation;
  /// The probability of 0 days. Those of `generation` are then of the rest, and still sum to 1.
  double same_day = 0;
};

/// A vector holds the infections of each day from 0, then the dispersion, then the variant.
/// Infections are those that come to be reported, in the reports' unit. As an Objective, its loss
/// takes the steps of log Rt at the prior's median size.
class Renewal : public Objective {
 public:
  /// `imported` has the infections from elsewhere on each day, which infect but are not reported.
  /// Infections grow exponentially up to day `first_day`, from which there is an Rt.
  /// With a probability of a `second_reading` of the reports, half of the variants are of that.
  Renewal(std::vector<RenewalVariant> variants, std::vector<double> imported, int first_day,
          DispersionPrior dispersion, WalkPrior prior, double second_reading = 0);

  int days() const { return static_cast<int>(imported_.size()); }
  int dimension() const override { return days() + 2; }
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

  std::vector<double> log_likelihood(const Batch& x) const;
  /// For each vector, each day's Rt; NaN before the first.
  Batch rt(const Batch& x) const;
  /// For each vector, each day's expected reports once all are in, without weekday factors. It goes
  /// on for `ahead` days at the last Rt.
  Batch expected(const Batch& x, int ahead = 0) const;
  /// For each vector, the reports of the next `days` days. Interventions act on Rt.
  Batch project(const Batch& x, int days, const Drift& drift,
                const std::vector<Intervention>& scenario, std::uint64_t seed,
                int threads = 0) const;

  WalkPosterior posterior(int threads = 0, int sweeps = kWalkSweeps) const;

  struct Growth {
    double rate, sd, chance_rising;  ///< the sd is half of the central 68% interval
  };
  /// The daily growth of expected reports between two days, under the central variant. It costs a
  /// small part of what the posterior does.
  Growth growth(int from, int to) const;

 private:
  class Chain;

  Chain first_chain() const;
  const RenewalVariant& variant_of(const std::vector<double>& x) const;
  /// The infectiousness on `day` of the infections before it, local and imported.
  double force(const std::vector<double>& generation, const double* infections, int day) const;
  /// The same on every day from the first that has an Rt; zero before.
  std::vector<double> forces(const std::vector<double>& generation, const double* infections) const;
  /// The daily values that reports are made from, with Rt after the data given by `future`.
  std::vector<double> delayed(const std::vector<double>& x,
                              const std::vector<double>& future) const;
  /// The last day's infections over their force, which is Rt where none infect on their own day.
  double last_rt(const std::vector<double>& x) const;
  double log_likelihood(const std::vector<double>& x) const;

  std::vector<RenewalVariant> variants_;
  std::vector<double> imported_;
  int first_day_;
  DispersionPrior dispersion_;
  WalkPrior prior_;
  double second_reading_;
};

}  // namespace episwarm
