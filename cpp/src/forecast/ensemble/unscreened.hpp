#pragma once

// Series that reach the ensemble as they were reported are screened here, side by side.

#include <vector>

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// Reads each such series in the likeliest way, with its last reports between their two readings,
/// and mends its record to match. Returns the factor by which each last report was changed.
Series screen_regions(std::vector<RecentSeries>& regions, Record& record, double step_days);

}  // namespace episwarm::ensemble
