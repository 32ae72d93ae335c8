// A fit's settings, checked as they are given, and its results by name.

#include <algorithm>
#include <cmath>
#include <utility>

#include "episwarm/fit.hpp"
#include "episwarm/simulation.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

void require_one_of(const char* kind, const std::string& name,
                    const std::vector<std::string>& valid) {
  require(std::count(valid.begin(), valid.end(), name) > 0, "Unknown ", kind, " '", name,
          "'. Valid: ", listing(valid), ".");
}

template <class Value>
const Value& by_name(const char* kind, const std::string& name,
                     const std::map<std::string, Value>& values) {
  std::vector<std::string> names;
  for (const auto& entry : values) names.push_back(entry.first);
  require_one_of(kind, name, names);
  return values.at(name);
}

void check_range(const std::string& name, Bounds bounds, const std::optional<LogNormal>& prior) {
  require(bounds.lower >= 0 && bounds.lower < bounds.upper && std::isfinite(bounds.upper),
          "The bounds of ", name, " must be finite, rising and not negative.");
  require(!prior || (prior->median > 0 && prior->log_sd > 0), "The prior of ", name,
          " needs a positive median and sd.");
}

void check_fixed(const std::string& name, double value) {
  require(value >= 0 && std::isfinite(value), name, " must be finite and not negative.");
}

}  // namespace

double Fit::operator[](const std::string& name) const {
  return by_name("estimate", name, estimates);
}

const std::vector<double>& Fit::state(const std::string& name) const {
  return by_name("state", name, states);
}

FitBuilder::FitBuilder(const std::string& model) : model_(model) {}

FitBuilder& FitBuilder::population(double people) {
  population_ = people;
  return *this;
}

FitBuilder& FitBuilder::estimate(const std::string& parameter, Bounds bounds,
                                 std::optional<LogNormal> prior) {
  check_range(parameter, bounds, prior);
  return set_parameter(parameter, {bounds, prior});
}

FitBuilder& FitBuilder::fix(const std::string& parameter, double value) {
  check_fixed(parameter, value);
  return set_parameter(parameter, {{value, value}, {}});
}

FitBuilder& FitBuilder::set_parameter(const std::string& name, const Quantity& quantity) {
  require_one_of("parameter", name, model_.parameter_names());
  require(parameters_.emplace(name, quantity).second, name, " is given twice.");
  return *this;
}

FitBuilder& FitBuilder::stages(std::vector<int> first_days, std::vector<std::string> varying) {
  require(stage_starts_.empty(), "The stages are given twice.");
  require(!first_days.empty() && !varying.empty(), "Stages need days, and a parameter to vary.");
  for (const std::string& name : varying) {
    require_one_of("parameter", name, model_.parameter_names());
  }
  stage_starts_ = std::move(first_days);
  varying_ = std::move(varying);
  return *this;
}

FitBuilder& FitBuilder::initial(const std::string& state, double value) {
  check_fixed(state + "(0)", value);
  return set_initial(state, {{value, value}, {}});
}

FitBuilder& FitBuilder::estimate_initial(const std::string& state, Bounds bounds,
                                         std::optional<LogNormal> prior) {
  check_range(state + "(0)", bounds, prior);
  return set_initial(state, {bounds, prior});
}

FitBuilder& FitBuilder::set_initial(const std::string& state, const Quantity& quantity) {
  require_one_of("state", state, model_.state_names());
  require(state != model_.state_names()[0], state,
          " takes the rest of the population, so it has no first value of its own.");
  require(initials_.emplace(state, quantity).second, state, "(0) is given twice.");
  return *this;
}

FitBuilder& FitBuilder::observe(const std::string& state, std::vector<double> values,
                                Reporting reporting) {
  return add_series({state, std::move(values), reporting, false});
}

FitBuilder& FitBuilder::observe_new(const std::string& state, std::vector<double> counts,
                                    Reporting reporting) {
  return add_series({state, std::move(counts), reporting, true});
}

FitBuilder& FitBuilder::add_series(Observed series) {
  const auto& [state, values, reporting, is_new] = series;
  require_one_of("state", state, model_.state_names());
  for (const Observed& other : series_) require(other.state != state, state, " is observed twice.");
  require(std::any_of(values.begin(), values.end(), [](double v) { return !std::isnan(v); }), state,
          " has no known value.");
  require(reporting.period >= 1 && 1.0 * reporting.period * size_of(values) <= kMostDays, state,
          " needs a period of a day or more, and at most ", kMostDays, " days in all.");
  require(reporting.noise != Noise::kBinomial,
          "Binomial noise needs trials, which a Problem takes through an ObservationModel.");
  series_.push_back(std::move(series));
  return *this;
}

FitBuilder& FitBuilder::loss(Loss loss) {
  loss_ = loss;
  return *this;
}

FitBuilder& FitBuilder::optimizer(std::string name, std::map<std::string, double> options) {
  optimizer_ = std::move(name);
  options_ = std::move(options);
  return *this;
}

}  // namespace episwarm
