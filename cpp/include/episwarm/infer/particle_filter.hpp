#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/box.hpp"
#include "episwarm/loss.hpp"
#include "episwarm/objective.hpp"
#include "episwarm/observe/observation_model.hpp"
#include "episwarm/simulation.hpp"

namespace episwarm {

/// One pass of a filter. The vectors have an entry for each of its `report_days`.
struct Filtered {
  /// Its exponential is an unbiased estimate. Minus infinity if every particle fails.
  double log_likelihood = 0;
  std::vector<double> conditional;  ///< each day's part of it
  std::vector<double> effective;    ///< the effective number of particles
  /// By how much even the best particle's log likelihood falls short of a perfect match.
  std::vector<double> shortfall;
  /// Draws of each day given the reports up to the next, as [row][day]. The rows are the model's
  /// outputs, then each series' own, whose daily rises are always those of one particle.
  Batch draws;
};

/// The bootstrap filter (Gordon, Salmond and Smith 1993) with systematic resampling, for a
/// stochastic model. Its memory does not grow with the days, and threads change no bit.
///
/// As an Objective it gives the negative log likelihood plus the priors, with fresh random numbers
/// for each different vector.
class ParticleFilter : public Objective {
 public:
  ParticleFilter(Model model, Schedule schedule, std::vector<ObservedOutput> series,
                 std::vector<Prior> priors, int particles, std::uint64_t seed = 0);

  const std::vector<int>& report_days() const { return report_days_; }

  /// Keeps `draws` draws of the days from `first_day` on.
  Filtered run(const std::vector<double>& x, std::uint64_t seed, int threads = 0, int draws = 0,
               int first_day = 0) const;

  /// IF2 (Ionides et al. 2015): the particles carry their own variables, which walk in the box's
  /// unit cube by `spreads[k]` over the course of pass k. Gives their mean after the last.
  std::vector<double> iterate(const Box& box, const std::vector<double>& start,
                              const std::vector<double>& spreads, std::uint64_t seed,
                              int threads = 0) const;

  /// What the priors add to the loss of vector `i`.
  double penalty(const Batch& x, int i) const;

  int dimension() const override { return schedule_.variables; }
  std::vector<int> log_prior_variables() const override;
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

 private:
  class Pass;

  /// The days after `first`, up to `last`. Only the last has reports.
  struct Leg {
    int first, last;
    /// Its vectors are the variables, then the states.
    Simulation run;
    /// For each series, the number of its report or -1; and the first day that later ones need.
    std::vector<int> reports, needed_from;
    bool has_report;
    std::vector<int> variables;  ///< those that bear on it
  };

  void add_leg(int first, int last, std::vector<int>& next_report);

  Model model_;
  Schedule schedule_;
  std::vector<ObservedOutput> series_;
  std::vector<Prior> priors_;
  int particles_;
  std::uint64_t seed_;
  std::vector<int> outputs_, report_days_;
  std::vector<Leg> legs_;
  std::vector<int> legs_of_variable_;
  int memory_days_ = 1, longest_leg_ = 1;
};

}  // namespace episwarm
