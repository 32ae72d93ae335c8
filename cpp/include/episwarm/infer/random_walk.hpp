#pragma once

// Rates that follow random walks of unknown step size.
//
// Given each step's variance and the dispersions, the posterior is close to normal, and a model's
// chain structure gives it in time proportional to the days. Those scales are integrated over by
// Gibbs sampling on that approximation, so the posterior is a mixture of Laplace approximations.

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "episwarm/batch.hpp"
#include "episwarm/density.hpp"
#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

/// Guard: a work budget, of Gibbs sweeps over the scales.
constexpr int kWalkSweeps = 160;

/// Steps are Student's t, and the logarithm of each walk's step size is normal.
struct WalkPrior {
  double step = 0.01;  ///< the median step size
  double spread = 1;   ///< the sd of its logarithm
  double tail_df = 3;
  double persistence = 0;  ///< the share of each change that the next is expected to repeat
};

/// The logarithm of a dispersion is normal, within bounds. Equal bounds hold it.
/// Assumed: counts scatter by about a fifth beyond Poisson's noise, give or take a great deal.
struct DispersionPrior {
  double median = 30, spread = 2.5, lower = 0.05, upper = 1e6;
  Density density{};  ///< if it has a family, in place of the median and spread
};

/// What the normal approximation is conditional on.
struct WalkScales {
  std::vector<double> means, variances;  ///< of the steps, as [step][walk]
  std::vector<double> dispersions;       ///< one a series
  double persistence = 0;
  std::vector<double> tilt{};  ///< see WalkModel::tilt
};

/// One history of the rates, and what it makes of the reports.
struct WalkPath {
  std::vector<double> latent;    ///< the model's own coordinates
  std::vector<double> steps;     ///< as [step][walk]
  std::vector<double> expected;  ///< of each report, series by series
  double penalty = 0;            ///< from every prior but those of the steps
  double tilted = 0;             ///< what the scales' tilt adds to the loss
};

/// A model in which rates walk. It is linearised about one path, its centre.
class WalkModel {
 public:
  virtual ~WalkModel() = default;

  /// Variants stand for assumptions that are uncertain; 0 is the central one.
  virtual int variants() const { return 1; }
  virtual std::unique_ptr<WalkModel> copy(int variant) const = 0;
  /// The probability of a second reading of the reports, whose variants follow the first's.
  virtual double second_reading() const { return 0; }

  virtual int walks() const = 0;
  virtual int series() const = 0;
  virtual const ObservationModel& observation(int series) const = 0;
  virtual DispersionPrior dispersion_prior(int series) const = 0;
  /// How many standard normals a draw takes.
  virtual int freedom() const = 0;

  virtual void linearise(const WalkScales& scales) = 0;
  /// Finds the normal approximation. Returns its log evidence, to within a constant, less the part
  /// that the steps' own density at the centre gives; NaN if there is none.
  virtual double solve(const WalkScales& scales) = 0;
  /// The same again, once one walk's variances have been multiplied by `factor`.
  virtual double solve_scaled(const WalkScales& scales, double /*factor*/) { return solve(scales); }
  /// Goes back to the approximation before that, which was for these scales.
  virtual void revert(const WalkScales& scales) { solve(scales); }
  /// The path at `share` of the way to that approximation's mean, moved by `normals` unless null.
  virtual WalkPath moved(const WalkScales& scales, double share, const double* normals) const = 0;
  /// The steps that the linearised model gives a path.
  virtual std::vector<double> linear_steps(const WalkPath& path) const { return path.steps; }
  /// How the log determinant of the steps' curvature rises with each constant, once solved. The
  /// mode leaves that out, and would favour constants at which small steps do much.
  virtual std::vector<double> tilt(const WalkScales&) const { return {}; }
  /// Frees what only `solve` needs.
  virtual void shrink() {}
  /// The path as a parameter vector.
  virtual std::vector<double> vector_of(const WalkPath& path, const WalkScales& scales) const = 0;
  /// That of a draw. Far out, a model may fail; such a draw is taken nearer the centre.
  virtual std::vector<double> drawn(const WalkScales& scales, std::vector<double> normals) const;

  WalkPath centre;
};

/// The mode with rates that move freely: a rough fit, at a small part of the posterior's cost.
std::vector<double> rough_estimate(const WalkModel& model, const WalkPrior& prior);

/// Shows the central variant, solved, at each of a chain of scales from their posterior. The weight
/// is the probability of its reading of the reports.
void visit_scales(const WalkModel& model, const WalkPrior& prior, int sweeps,
                  const std::function<void(const WalkModel&, double weight)>& visit);

class WalkPosterior {
 public:
  /// Its random numbers are fixed, so the same model always gives the same posterior.
  WalkPosterior(const WalkModel& model, const WalkPrior& prior, int threads = 0,
                int sweeps = kWalkSweeps);

  /// The vector whose steps are their posterior means.
  const std::vector<double>& estimate() const { return estimate_; }
  /// Each walk's step size, as [component][walk].
  const std::vector<double>& step_sizes() const { return step_sizes_; }
  int linearisations() const { return linearisations_; }

  /// Independent draws from the mixture.
  Batch draws(int count, std::uint64_t seed, int threads = 0) const;

  /// Metropolis chains that correct each approximation to the exact posterior at its scales, by
  /// Crank-Nicolson moves (Cotter et al. 2013). Vector `k * chains + c` is state k of chain c.
  Batch sample(int chains, int keep, int thin, std::uint64_t seed, int threads = 0) const;

 private:
  struct Component {
    std::shared_ptr<WalkModel> model;
    WalkScales scales;
    double least_loss = 0;
  };

  /// The component whose turn it is, in the reading on which a number from 0 to 1 falls.
  int component_at(int turn, double uniform) const;

  std::vector<Component> components_;
  double second_reading_ = 0;
  std::vector<double> estimate_, step_sizes_;
  int linearisations_ = 0;
};

}  // namespace episwarm
