#pragma once

#include <memory>
#include <vector>

#include "episwarm/detail/search_space.hpp"
#include "episwarm/problem.hpp"

namespace episwarm {

/// A parameter that is estimated for each stage.
struct VaryingRate {
  int parameter;
  double step_sd = 0;         ///< of its logarithm from one stage to the next; 0 for no such prior
  bool transmission = false;  ///< whether infections are proportional to it
};

/// A likelihood with priors, of a model some of whose rates change from stage to stage.
class StagedProblem {
 public:
  /// `start` is a vector that presumes nothing of the data's course.
  StagedProblem(Model model, Schedule schedule, std::vector<ObservedOutput> series,
                std::vector<Prior> priors, SearchSpace space, std::vector<double> start,
                std::vector<VaryingRate> varying);

  /// This problem, which must have one stage, with later ones that begin on `change_points`.
  ///
  /// Its variables are the constant parameters, each stage's varying ones, and then the rest. A
  /// varying rate's prior is shared among its stages, so that more of them do not strengthen it.
  StagedProblem split(const std::vector<int>& change_points) const;

  /// The vector `x` of another split of the same problem. Each stage takes the mean of its days.
  std::vector<double> carried_over(const StagedProblem& source, const std::vector<double>& x) const;

  std::unique_ptr<Objective> objective() const { return objective_with(priors_); }
  std::unique_ptr<Objective> likelihood() const { return objective_with({}); }

  const Schedule& schedule() const { return schedule_; }
  const std::vector<int>& change_points() const { return schedule_.stage_starts; }
  const std::vector<Prior>& priors() const { return priors_; }
  const SearchSpace& space() const { return space_; }
  const std::vector<double>& start() const { return start_; }
  const std::vector<VaryingRate>& varying() const { return varying_; }
  int reports() const;

  /// The variables of the varying rates, as [stage][rate].
  std::vector<int> varying_slots() const;
  /// Those of the other parameters that have a prior.
  std::vector<int> constant_slots_with_priors() const;
  bool has_prior_on_every_rate() const;

 private:
  int stages() const { return static_cast<int>(change_points().size()) + 1; }
  int slot(int stage, int parameter) const;
  bool varies(int parameter) const;
  bool has_prior(int slot) const;
  /// All variables but those of the varying rates, in order.
  std::vector<int> shared_slots() const;
  std::unique_ptr<Objective> objective_with(const std::vector<Prior>& priors) const;

  Model model_;
  Schedule schedule_;
  std::vector<ObservedOutput> series_;
  std::vector<Prior> priors_;
  SearchSpace space_;
  std::vector<double> start_;
  std::vector<VaryingRate> varying_;
};

}  // namespace episwarm
