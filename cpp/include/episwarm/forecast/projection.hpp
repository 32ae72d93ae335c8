#pragma once

// A fitted model's future, as it would be reported. Draw i depends on the seed and on i alone.

#include <cstdint>
#include <optional>
#include <vector>

#include "episwarm/forecast/drift.hpp"
#include "episwarm/model/next_generation.hpp"
#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

/// A parameter that drifts, within bounds.
struct DriftingRate {
  int parameter;
  bool transmission;
  double lower, upper;
};

/// A compartmental model, run on from the last day of its schedule, whose inputs must reach
/// further.
struct Projection {
  Model model;
  Schedule past;
  /// A series without a dispersion slot takes the dispersion of its latest misfits.
  std::vector<ObservedOutput> series;
  std::vector<DriftingRate> rates;
  /// Without it, as where the model itself says how transmission moves, Rt is not damped.
  std::optional<NextGeneration> reproduction;
  std::vector<int> susceptible{0};  ///< the compartments of those who can be infected
  /// For a stochastic model, each vector's last days as a ParticleFilter draws them.
  Batch filtered{};
  /// So many of the last days of `past` are run again, and their reports come first. A change may
  /// begin on them, at a negative `first_day`.
  int rewound = 0;
};

/// For each scenario, each vector's reports as [series][day]. The past is run once for all.
std::vector<Batch> project(const Projection& projection, const Batch& x, int days,
                           const Drift& drift,
                           const std::vector<std::vector<Intervention>>& scenarios,
                           std::uint64_t seed, int threads = 0);

/// The same for running totals that go on past day `origin` with no mechanism behind them. Their
/// growth rate is taken as log Rt over `generation_days`. A dispersion of NaN is estimated. Each
/// result holds the daily reports, then their expected values.
Batch project_curves(const ObservationModel& observation, const Batch& totals,
                     const std::vector<double>& dispersions, int origin, const Drift& drift,
                     double generation_days, std::uint64_t seed, int threads = 0);

}  // namespace episwarm
