#pragma once

#include <vector>

#include "episwarm/loss.hpp"
#include "episwarm/objective.hpp"
#include "episwarm/observe/series_loss.hpp"
#include "episwarm/simulation.hpp"

namespace episwarm {

/// A model, data, a loss and priors. Its residuals are those of its SeriesLoss.
class Problem : public Objective {
 public:
  Problem(const Model& model, const Schedule& schedule, std::vector<Series> series, Loss loss,
          std::vector<Prior> priors = {});
  Problem(const Model& model, const Schedule& schedule, SeriesLoss loss);

  int dimension() const override { return simulation_.schedule().variables; }
  ResidualShape residual_shape() const override { return loss_.residual_shape(); }
  std::vector<int> log_prior_variables() const override { return loss_.with_priors(dimension()); }
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;
  // A derived class has none of these, which would pass by its own `evaluate`.
  std::unique_ptr<Objective> tangent_at(const std::vector<double>& x) const override;
  bool has_single_precision() const override;
  void evaluate_single(const float* x, int count, double* losses) const override;
  bool has_gradient() const override;
  void gradient(const double* x, int count, double* losses, double* slopes) const override;

 private:
  class Tangent;

  template <class Real, class Score>
  void run_and_score(const Real* x, int count, Score score) const;

  SeriesLoss loss_;
  Simulation simulation_;
};

}  // namespace episwarm
