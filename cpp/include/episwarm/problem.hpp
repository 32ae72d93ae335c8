#pragma once

#include <vector>

#include "episwarm/loss.hpp"
#include "episwarm/objective.hpp"
#include "episwarm/simulation.hpp"

namespace episwarm {

struct Series {
  int output;  ///< of the model
  std::vector<Observation> observations;
  int dispersion_slot = -1;  ///< for Loss::kNegbin
};

/// A model, data, a loss and priors. Its residuals are those of the observations in order, then
/// of the priors; the negative binomial adds two a series for the dispersion.
class Problem : public Objective {
 public:
  Problem(const Model& model, const Schedule& schedule, std::vector<Series> series, Loss loss,
          std::vector<Prior> priors = {});

  int dimension() const override { return simulation_.schedule().variables; }
  ResidualShape residual_shape() const override;
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

 private:
  Simulation simulation_;
  Loss loss_;
  std::vector<Prior> priors_;
  std::vector<Observation> observations_;
  std::vector<int> series_ends_, series_rows_, dispersion_slots_;
  double observed_total_ = 0;
  double saturated_poisson_ = 0;
};

}  // namespace episwarm
