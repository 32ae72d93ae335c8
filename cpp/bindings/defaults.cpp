#include "episwarm/defaults.hpp"

#include "bindings.hpp"

namespace episwarm::bindings {

/// Each is a copy. A tuning script tries other values by putting another object in its place.
void bind_defaults(py::module_& m) {
  const auto set = [&](const char* name, auto value) { m.attr(name) = std::move(value); };
  set("DEFAULT_DRIFT", kDefaultDrift);
  set("DEFAULT_GENERATION_INTERVAL", kDefaultGenerationInterval);
  set("DISPERSION_PRIOR", DispersionPrior{});
  set("RT_WALK", kRtWalk);
  set("SMOOTH_RATES_WALK", kSmoothRatesWalk);
  set("WALK_SWEEPS", kWalkSweeps);
  set("NOWCAST_TREND_WALK", kNowcastTrendWalk);
  set("NOWCAST_TREND_SWEEPS", kNowcastTrendSweeps);
  set("LADDER_BY_DAY", LadderSettings{});
  set("LADDER_BY_PERIOD", kLadderByPeriod);
}

}  // namespace episwarm::bindings
