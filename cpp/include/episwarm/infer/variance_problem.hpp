#pragma once

#include <vector>

#include "episwarm/problem.hpp"

namespace episwarm {

/// A Problem under the likelihood, some of whose normal series state their variance. The
/// dispersion slot of each such series must be a constant 1.
class VarianceProblem : public Problem {
 public:
  VarianceProblem(const Model& model, const Schedule& schedule, std::vector<ObservedOutput> series,
                  const std::vector<Prior>& priors);

  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;

 private:
  void rescore(const Batch& x, double* losses, Batch& residuals) const;

  Schedule schedule_;
  std::vector<ObservedOutput> series_;
};

}  // namespace episwarm
