#pragma once

// Fitting a built-in model, with everything called by name. See cpp/examples/fit.cpp.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "episwarm/loss.hpp"
#include "episwarm/model.hpp"
#include "episwarm/observe/durations.hpp"
#include "episwarm/observe/noise.hpp"

namespace episwarm {

struct Bounds {
  double lower, upper;
};

/// A prior under which a value's logarithm is normal.
struct LogNormal {
  double median, log_sd;
};

/// How one series is reported.
struct Reporting {
  std::optional<Noise> noise{};  ///< by default, that of the loss; any but Noise::kBinomial
  Duration delay{};              ///< from the model's state to the report
  int period = 1;                ///< the days from one value to the next
};

struct Fit {
  /// Each value that was estimated. The names are as in "gamma", "beta[1]" for the second stage's,
  /// "I(0)" for a first value, and "dispersion[I]" for the noise of a series.
  std::map<std::string, double> estimates;
  /// Each state on every day from 0 to that of the last report, before any delay.
  std::map<std::string, std::vector<double>> states;
  double loss;
  bool finished;  ///< false if an iteration limit cut the search short

  /// As `estimates.at` and `states.at`, but an unknown name is answered with the valid ones.
  double operator[](const std::string& name) const;
  const std::vector<double>& state(const std::string& name) const;
};

/// States a fit, a setting at a time and in any order. It needs a population, each parameter either
/// estimated or fixed, a first value, and a series. Whatever is unknown, missing, given twice or of
/// no use throws std::invalid_argument.
class FitBuilder {
 public:
  /// "sir", "seir", "seird", "seiqrdp" or "seaiqrd". Rates are by the day.
  explicit FitBuilder(const std::string& model);

  FitBuilder& population(double people);

  FitBuilder& estimate(const std::string& parameter, Bounds bounds,
                       std::optional<LogNormal> prior = {});
  FitBuilder& fix(const std::string& parameter, double value);
  /// The estimated parameters in `varying` take a new value for the step into each of `first_days`.
  /// The stages of a parameter share its prior, so that more of them do not strengthen it.
  FitBuilder& stages(std::vector<int> first_days, std::vector<std::string> varying);

  /// A state's value on day 0. Other states start empty, but the first, which takes the rest.
  FitBuilder& initial(const std::string& state, double value);
  FitBuilder& estimate_initial(const std::string& state, Bounds bounds,
                               std::optional<LogNormal> prior = {});

  /// A state's values on day 0 and after each period. NaN is a value that is not known.
  FitBuilder& observe(const std::string& state, std::vector<double> values,
                      Reporting reporting = {});
  /// What a running total such as "new_confirmed" or "D" gains in each period after day 0.
  FitBuilder& observe_new(const std::string& state, std::vector<double> counts,
                          Reporting reporting = {});

  /// By default Loss::kNegbin. A distance, such as Loss::kL2, takes no priors and no noise.
  FitBuilder& loss(Loss loss);
  /// By default "auto". Options have the names of the Python settings.
  FitBuilder& optimizer(std::string name, std::map<std::string, double> options = {});

  /// The equations are solved to a millionth of each state's peak. `threads` of 0 takes every core.
  Fit fit(std::uint64_t seed = 0, int threads = 0) const;

 private:
  /// Fixed if its bounds are equal.
  struct Quantity {
    Bounds bounds;
    std::optional<LogNormal> prior;
  };
  struct Observed {
    std::string state;
    std::vector<double> values;
    Reporting reporting;
    bool is_new;
  };
  class Assembly;

  FitBuilder& set_parameter(const std::string& name, const Quantity& quantity);
  FitBuilder& set_initial(const std::string& state, const Quantity& quantity);
  FitBuilder& add_series(Observed series);

  Model model_;
  double population_ = 0;
  std::map<std::string, Quantity> parameters_, initials_;
  std::vector<int> stage_starts_;
  std::vector<std::string> varying_;
  std::vector<Observed> series_;
  Loss loss_ = Loss::kNegbin;
  std::string optimizer_ = "auto";
  std::map<std::string, double> options_;
};

}  // namespace episwarm
