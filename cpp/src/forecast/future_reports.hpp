#pragma once

#include <cstdint>
#include <vector>

#include "episwarm/observe/observation_model.hpp"

namespace episwarm {

/// Draws the reports after day `origin` of an output that is delayed already. They start from the
/// level of the latest reports, and the factor that takes them there is returned. A dispersion of
/// NaN is estimated from the latest misfits.
double draw_future_reports(const ObservationModel& observation, const std::vector<double>& output,
                           int origin, double dispersion, std::uint64_t key, double* out);

}  // namespace episwarm
