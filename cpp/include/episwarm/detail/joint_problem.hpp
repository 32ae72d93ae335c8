#pragma once

// Several problems, such as one for each region, fitted together. A vector holds the common
// variables, and then each part's own in turn. All work is in proportion to the parts.

#include <cstdint>
#include <vector>

#include "episwarm/detail/progress.hpp"
#include "episwarm/detail/search_space.hpp"
#include "episwarm/loss.hpp"
#include "episwarm/sample.hpp"

namespace episwarm {

/// A negative log posterior with residuals, and where the whole vector has each of its variables.
/// The objective must outlive the problem.
struct JointPart {
  const Objective* objective;
  std::vector<int> slots;
};

/// Parts' own variables that are normal about a common mean, with a common standard deviation:
/// as logarithms, unless they can be negative.
struct Pool {
  std::vector<int> members;
  int mean, sd;
};

class JointProblem : public Objective {
 public:
  /// The `priors` are those of the pools' means and standard deviations.
  JointProblem(std::vector<JointPart> parts, int common, std::vector<Pool> pools,
               std::vector<Prior> priors, SearchSpace space);

  int dimension() const override { return space_.dimension(); }
  std::vector<int> log_prior_variables() const override;
  void evaluate(const double* x, int count, int view, double* losses,
                double* residuals) const override;
  bool has_gradient() const override;
  void gradient(const double* x, int count, double* losses, double* slopes) const override;

  /// Descends from `start`. The joint mode has every standard deviation at zero, so each goes to
  /// the mode of its own posterior, with all else integrated out by Laplace's method. Where there
  /// are pools, the other common variables likewise have the parts' own integrated out.
  Result fit(const std::vector<double>& start, std::int64_t budget, int threads,
             const Progress& progress = {}) const;

  /// Draws in the unit cube around the result `x` of `fit`, which are normal given the standard
  /// deviations. `bend` is as in `laplace_draws`.
  BentDraws draws(const std::vector<double>& x, int count, std::uint64_t seed, bool bend,
                  int threads) const;

  const std::vector<JointPart>& parts() const { return parts_; }
  const std::vector<Pool>& pools() const { return pools_; }
  const std::vector<Prior>& priors() const { return priors_; }
  const SearchSpace& space() const { return space_; }
  int common() const { return common_; }

  /// The residual of one member of a pool, if the standard deviation were 1.
  double departure(const Pool& pool, double member, double mean) const;

 private:
  /// What the pools and their priors lose. Their slopes are added to `slopes`, unless that is null.
  void score_pools(const double* x, int count, double* losses, double* slopes) const;
  void gather(const double* x, int count, const JointPart& part, Batch& own) const;

  std::vector<JointPart> parts_;
  int common_;
  std::vector<Pool> pools_;
  std::vector<Prior> priors_;
  SearchSpace space_;
};

}  // namespace episwarm
