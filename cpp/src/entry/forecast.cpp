#include "episwarm/forecast.hpp"

#include "entry/quantiles.hpp"

namespace episwarm {

// The seed is inverted, or a path's shocks could repeat the numbers that made its draw.
Forecast::Forecast(const RtFit& fit, int days, const Drift& drift)
    : paths_(fit.model().project(fit.draws(), days, drift, {}, ~fit.settings().seed,
                                 fit.settings().threads)) {}

std::vector<double> Forecast::quantile(double probability) const {
  std::vector<double> values(paths_.length());
  for (int day = 0; day < paths_.length(); ++day) {
    values[day] = quantile_over(paths_, day, probability);
  }
  return values;
}

}  // namespace episwarm
