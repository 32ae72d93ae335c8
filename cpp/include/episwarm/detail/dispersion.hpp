#pragma once

#include <vector>

namespace episwarm {

/// The negative binomial's k, from the day-to-day scatter of `counts` as [day][region]: that under
/// which their second differences have the usual size. Negative and NaN counts are left out.
double dispersion_from_scatter(const std::vector<double>& counts, int regions);

}  // namespace episwarm
