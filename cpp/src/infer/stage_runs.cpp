#include "infer/stage_runs.hpp"

#include <algorithm>
#include <cmath>

#include "indices.hpp"
#include "observe/backward_ratio.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: below this share of one count, a scale turns linear.
constexpr double kKnee = 1e-4;
/// Guard: a lower bound of zero is taken as this share of the upper one.
constexpr double kLeastShare = 1e-9;
/// Guard: of the pull that brings a variable back within its bounds.
constexpr double kWallPrecision = 1e5;
/// Guard: a finite difference of a coordinate.
constexpr double kPriorStep = 1e-7;

}  // namespace

StageRuns::StageRuns(const SmoothRates& rates) : rates_(rates) {
  const Schedule& s = rates_.schedule;
  const int count = size_of(s.stage_starts) + 1;
  Simulation(rates_.model, s, {});  // checks the schedule
  require(count >= 2 && s.stage_starts[0] >= 3 && !rates_.walking.empty() && !rates_.series.empty(),
          "Smooth rates need a rate that walks, a series, and stages of three days or more.");
  require(size_of(rates_.lower) == s.variables && size_of(rates_.upper) == s.variables &&
              size_of(rates_.start) == s.variables,
          "Each variable needs bounds and a start.");
  require(rates_.counters >= 0 && compartments() > 0, "A model needs a compartment.");
  std::vector<bool> is_constant(s.variables, true);
  std::vector<int> outputs = indices(compartments());
  for (const auto& [output, observation, dispersion_slot, variance, denominator] : rates_.series) {
    require(!variance && denominator < 0, "Smooth rates take no stated variance, and no ratio.");
    if (dispersion_slot >= 0) is_constant.at(dispersion_slot) = false;
    rows_.push_back(
        static_cast<int>(std::find(outputs.begin(), outputs.end(), output) - outputs.begin()));
    if (rows_.back() == size_of(outputs)) outputs.push_back(output);
    least_people_ = std::min(least_people_, kKnee * observation.settings().unit);
  }
  for (int stage = 0; stage < count; ++stage) {
    for (int parameter : rates_.walking) {
      require(parameter >= 0 && parameter < rates_.model.parameters(), "No such parameter.");
      const int own = s.parameter_slots[stage * rates_.model.parameters() + parameter];
      require(own < s.variables && is_constant[own], "A walking rate needs a variable a stage.");
      is_constant[own] = false;
    }
  }
  for (int slot = 0; slot < s.variables; ++slot) {
    if (is_constant[slot]) constant_slots_.push_back(slot);
  }
  index_of_slot_.assign(s.variables + s.constants.size(), -1);
  for (int stage = 0; stage < count; ++stage) {
    for (int index = 0; index < parameters(); ++index) index_of_slot_[slot(stage, index)] = index;
    add_stage(stage, outputs);
  }
  add_pulls();
}

int StageRuns::last_day(int stage) const {
  const std::vector<int>& starts = rates_.schedule.stage_starts;
  return stage < 0 ? 0 : stage < size_of(starts) ? starts[stage] - 1 : rates_.schedule.days;
}

void StageRuns::add_stage(int stage, const std::vector<int>& outputs) {
  const Model& model = rates_.model;
  Schedule own;
  own.days = last_day(stage) - last_day(stage - 1);
  own.substeps = rates_.schedule.substeps, own.population = rates_.schedule.population;
  own.variables = model.parameters() + model.states();
  own.parameter_slots = indices(model.parameters());
  own.initial_slots = indices(model.states(), model.parameters());
  own.inputs = rates_.schedule.inputs;
  if (stage == 0) {
    own.initial_shares = rates_.schedule.initial_shares;
    own.initial_sources = rates_.schedule.initial_sources;
    own.burn_in = rates_.schedule.burn_in;
  }
  const Simulation run(model, own, outputs);
  runs_.push_back(stage == 0 ? run : run.resumed(last_day(stage - 1)));
  std::vector<Value>& values = values_.emplace_back();
  for (int s = 0; s < size_of(rates_.series); ++s) {
    const int lags = size_of(rates_.series[s].observation.settings().delay);
    const int first = stage == 0 ? std::min(1 - lags, 0) : last_day(stage - 1) + 1;
    for (int day = first; day <= last_day(stage); ++day) values.push_back({s, day});
  }
}

void StageRuns::add_pulls() {
  pulls_.resize(stages()), densities_.resize(stages());
  std::vector<int> stage_of(rates_.schedule.variables);
  for (int stage = 0; stage < stages(); ++stage) {
    for (int index = constants(); index < parameters(); ++index)
      stage_of[slot(stage, index)] = stage;
  }
  std::vector<bool> has_prior(parameters());
  for (const Prior& prior : rates_.priors) {
    const int index = index_of_slot_.at(prior.slot);
    if (index < 0) continue;
    const int other = prior.other < 0 ? -1 : index_of_slot_.at(prior.other);
    require(prior.other < 0 || (other >= 0 && std::max(index, other) < constants()),
            "A prior may tie only constants that are estimated.");
    if (prior.density.family == Density::kNone) {
      pulls_[stage_of[prior.slot]].push_back(
          {index, other, prior.centre, std::pow(prior.spread, -2)});
    } else {
      densities_[stage_of[prior.slot]].push_back(prior);
    }
    has_prior[index] = true;
  }
  // The bounds count as a prior where there is no other.
  for (int index = 0; index < parameters(); ++index) {
    const int own = slot(0, index);
    const double width = clamped(own, HUGE_VAL) - clamped(own, -HUGE_VAL);
    if (has_prior[index]) continue;
    pulls_[0].push_back({index, -1, coordinate(own, rates_.start[own]), 12 / (width * width)});
  }
}

std::vector<StageRuns::Pull> StageRuns::pulls(int stage, const Eigen::VectorXd& core) const {
  std::vector<Pull> all = pulls_[stage];
  // Any other prior is the normal one that has its loss and its slope here.
  for (const Prior& prior : densities_[stage]) {
    const int index = index_of_slot_[prior.slot];
    const auto residual = [&](double at) { return prior.residual(natural(prior.slot, at), 1); };
    const double at = clamped(prior.slot, core[index]), here = residual(at);
    const double step = clamped(prior.slot, at + kPriorStep) > at ? kPriorStep : -kPriorStep;
    const double slope = (residual(at + step) - here) / step;
    if (slope != 0) all.push_back({index, -1, at - here / slope, 2 * slope * slope});
  }
  for (int index = stage == 0 ? 0 : constants(); index < parameters(); ++index) {
    const double inside = clamped(slot(stage, index), core[index]);
    if (inside != core[index]) all.push_back({index, -1, inside, kWallPrecision});
  }
  return all;
}

int StageRuns::slot(int stage, int index) const {
  if (index < constants()) return constant_slots_[index];
  return rates_.schedule
      .parameter_slots[stage * rates_.model.parameters() + rates_.walking[index - constants()]];
}

double StageRuns::coordinate(int slot, double value) const {
  const double lower = rates_.lower[slot], upper = rates_.upper[slot];
  return lower < 0 ? value / (upper - lower)
                   : std::log(std::max(value, lower > 0 ? lower : kLeastShare * upper));
}

double StageRuns::natural(int slot, double coordinate) const {
  const double lower = rates_.lower[slot];
  return lower < 0 ? coordinate * (rates_.upper[slot] - lower) : std::exp(coordinate);
}

double StageRuns::clamped(int slot, double value) const {
  return std::clamp(value, coordinate(slot, rates_.lower[slot]),
                    coordinate(slot, rates_.upper[slot]));
}

double StageRuns::value_of(int series, double coordinate) const {
  return kKnee * rates_.series[series].observation.settings().unit * std::sinh(coordinate);
}

double StageRuns::value_slope(int series, double coordinate) const {
  return kKnee * rates_.series[series].observation.settings().unit * std::cosh(coordinate);
}

double StageRuns::daily(const Batch& recorded, int lane, int stage, const Value& value) const {
  const int zero = last_day(stage - 1), days = last_day(stage) - zero + 1;
  const bool incidence = rates_.series[value.series].observation.settings().incidence;
  const auto on = [&](int day) {
    const int place = rows_[value.series] * days + day - zero;
    return recorded(lane, place) - (incidence ? recorded(lane, place - 1) : 0);
  };
  if (value.day >= incidence) return on(value.day);
  const double first = on(incidence);
  return first * std::pow(backward_ratio<double>(first, on(incidence + 1)), incidence - value.day);
}

Eigen::MatrixXd StageRuns::run(int stage, const Eigen::MatrixXd& cores) const {
  const Schedule& s = rates_.schedule;
  const int count = static_cast<int>(cores.cols()), own = rates_.model.parameters();
  const int compartments = this->compartments();
  Batch x(count, own + rates_.model.states());
  for (int lane = 0; lane < count; ++lane) {
    const auto read = [&](int slot) {
      return slot < s.variables ? natural(slot, cores(index_of_slot_[slot], lane))
                                : s.constants[slot - s.variables];
    };
    for (int k = 0; k < own; ++k) x(lane, k) = read(s.parameter_slots[stage * own + k]);
    // Counters start each stage at zero, which keeps their steps precise.
    for (int c = 0; c < (stage == 0 ? rates_.model.states() : compartments); ++c) {
      x(lane, own + c) = stage == 0 ? read(s.initial_slots[c])
                                    : least_people_ * std::sinh(cores(parameters() + c, lane));
    }
  }
  const Batch recorded = runs_[stage].run(x, 1);
  const int days = runs_[stage].schedule().days + 1;
  Eigen::MatrixXd after(compartments + size_of(values_[stage]), count);
  for (int lane = 0; lane < count; ++lane) {
    int row = 0;
    for (; row < compartments; ++row) {
      after(row, lane) = std::asinh(recorded(lane, (row + 1) * days - 1) / least_people_);
    }
    for (const Value& value : values_[stage]) {
      after(row++, lane) =
          std::asinh(daily(recorded, lane, stage, value) / value_slope(value.series, 0));
    }
  }
  return after;
}

}  // namespace episwarm
