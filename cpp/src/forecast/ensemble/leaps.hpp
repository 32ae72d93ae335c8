#pragma once

// A report of a week or more that leaps away from its neighbours, while other regions' do not, is
// nearly always one that is incomplete or entered wrongly. A region alone cannot tell.

#include <vector>

#include "forecast/ensemble/panel.hpp"

namespace episwarm::ensemble {

/// Discounts such leaps in the series and in their record, and widens the latest level to match.
/// Returns the factor by which each region's last report was changed.
Series discount_leaps(std::vector<RecentSeries>& regions, Record& record, double step_days,
                      const EnsembleSettings& settings);

}  // namespace episwarm::ensemble
