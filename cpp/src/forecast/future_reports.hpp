#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

struct FutureNoise {
  double dispersion;  ///< NaN to estimate it from the latest misfits
  VarianceOfMean variance{};
  /// Whether to start from the level of the latest reports, as a filtered state does already.
  bool levelled = true;
};

/// Draws the reports after day `origin` of an output that is delayed already. Returns the factor
/// that takes it to the level of the latest reports.
double draw_future_reports(const ObservationModel& observation, const std::vector<double>& output,
                           int origin, const FutureNoise& noise, std::uint64_t key, double* out);

/// The same for an `output` that leaves the `fitted` one after day `start`, from which reports are
/// drawn. The noise and the level are the fitted one's.
double draw_changed_reports(const ObservationModel& observation, const std::vector<double>& fitted,
                            const std::vector<double>& output, int start, int origin,
                            const FutureNoise& noise, std::uint64_t key, double* out);

}  // namespace episwarm
