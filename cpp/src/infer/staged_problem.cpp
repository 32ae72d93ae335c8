#include "episwarm/detail/staged_problem.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "episwarm/infer/variance_problem.hpp"
#include "require.hpp"

namespace episwarm {

StagedProblem::StagedProblem(Model model, Schedule schedule, std::vector<ObservedOutput> series,
                             std::vector<Prior> priors, SearchSpace space,
                             std::vector<double> start, std::vector<VaryingRate> varying)
    : model_(std::move(model)),
      schedule_(std::move(schedule)),
      series_(std::move(series)),
      priors_(std::move(priors)),
      space_(std::move(space)),
      start_(space_.clamped(std::move(start))),
      varying_(std::move(varying)) {
  if (space_.knees.empty()) space_.knees.resize(start_.size());
  require(size_of(start_) == schedule_.variables && space_.knees.size() == start_.size(),
          "Each variable needs bounds, a knee and a start.");
  objective();  // checks every slot
  std::set<int> slots;
  for (const VaryingRate& rate : varying_) {
    require(rate.parameter >= 0 && rate.parameter < model_.parameters() && rate.step_sd >= 0,
            "A varying rate needs a parameter, and a step that is not negative.");
    for (int stage = 0; stage < stages(); ++stage) {
      const int own = slot(stage, rate.parameter);
      require(own < schedule_.variables && slots.insert(own).second,
              "A varying rate needs a variable of its own in each stage.");
    }
  }
}

int StagedProblem::slot(int stage, int parameter) const {
  return schedule_.parameter_slots[stage * model_.parameters() + parameter];
}

bool StagedProblem::varies(int parameter) const {
  return std::any_of(varying_.begin(), varying_.end(),
                     [&](const VaryingRate& rate) { return rate.parameter == parameter; });
}

bool StagedProblem::has_prior(int slot) const {
  return std::any_of(priors_.begin(), priors_.end(),
                     [&](const Prior& prior) { return prior.slot == slot && prior.other < 0; });
}

StagedProblem StagedProblem::split(const std::vector<int>& change_points) const {
  require(stages() == 1, "Only a problem with one stage can be split.");
  if (change_points.empty()) return *this;
  const int count = size_of(change_points) + 1, variables = schedule_.variables;

  // For each of this problem's variables, those that take its place: one, or one a stage.
  std::vector<std::vector<int>> copies(variables);
  StagedProblem staged = *this;
  staged.space_ = {}, staged.start_.clear();
  const auto copy = [&](int old) {
    copies[old].push_back(size_of(staged.start_));
    staged.start_.push_back(start_[old]);
    staged.space_.lower.push_back(space_.lower[old]);
    staged.space_.upper.push_back(space_.upper[old]);
    staged.space_.knees.push_back(space_.knees[old]);
  };
  std::vector<int> rates;
  for (int p = 0; p < model_.parameters(); ++p) {
    const int old = slot(0, p);
    if (varies(p)) {
      rates.push_back(old);
    } else if (old < variables && copies[old].empty()) {
      copy(old);
    }
  }
  for (int stage = 0; stage < count; ++stage) std::for_each(rates.begin(), rates.end(), copy);
  for (int old = 0; old < variables; ++old) {
    if (copies[old].empty()) copy(old);
  }

  Schedule& schedule = staged.schedule_;
  schedule.variables = size_of(staged.start_);
  const auto moved = [&](int old, int stage) {
    if (old < 0) return old;
    if (old >= variables) return old - variables + schedule.variables;
    return copies[old][std::min(stage, size_of(copies[old]) - 1)];
  };
  schedule.stage_starts = change_points;
  schedule.parameter_slots.clear();
  for (int stage = 0; stage < count; ++stage) {
    for (int old : schedule_.parameter_slots) schedule.parameter_slots.push_back(moved(old, stage));
  }
  for (int& initial : schedule.initial_slots) initial = moved(initial, 0);
  for (ObservedOutput& one : staged.series_) one.dispersion_slot = moved(one.dispersion_slot, 0);

  std::vector<Prior>& priors = staged.priors_;
  priors.clear();
  for (const Prior& prior : priors_) {
    const int shares = prior.slot < variables ? size_of(copies[prior.slot]) : 1;
    for (int stage = 0; stage < shares; ++stage) {
      priors.push_back({moved(prior.slot, stage), prior.centre, prior.spread * std::sqrt(shares),
                        moved(prior.other, stage), prior.density});
    }
  }
  // Ties come first, and then the others in the order of their variables.
  const auto rank = [](const Prior& prior) { return prior.other < 0 ? prior.slot : -1; };
  std::stable_sort(priors.begin(), priors.end(),
                   [&](const Prior& a, const Prior& b) { return rank(a) < rank(b); });
  for (const VaryingRate& rate : varying_) {
    const int old = slot(0, rate.parameter);
    if (rate.step_sd == 0 || space_.lower[old] < 0) continue;
    for (int stage = 1; stage < count; ++stage) {
      priors.push_back({copies[old][stage], 0, rate.step_sd, copies[old][stage - 1]});
    }
  }
  return staged;
}

std::vector<double> StagedProblem::carried_over(const StagedProblem& source,
                                                const std::vector<double>& x) const {
  const std::vector<int> from = source.shared_slots(), to = shared_slots();
  require(x.size() == source.start_.size() && from.size() == to.size() &&
              source.varying_.size() == varying_.size() && source.schedule_.days == schedule_.days,
          "Expected a vector of another split of the same problem.");
  std::vector<double> carried(start_.size()), days(stages());
  for (int k = 0; k < size_of(to); ++k) carried[to[k]] = x[from[k]];
  for (int day = 0; day <= schedule_.days; ++day) {
    const int stage = schedule_.stage_of(day), theirs = source.schedule_.stage_of(day);
    ++days[stage];
    for (const VaryingRate& rate : varying_) {
      carried[slot(stage, rate.parameter)] += x[source.slot(theirs, rate.parameter)];
    }
  }
  for (int stage = 0; stage < stages(); ++stage) {
    for (const VaryingRate& rate : varying_) carried[slot(stage, rate.parameter)] /= days[stage];
  }
  return space_.clamped(std::move(carried));
}

int StagedProblem::reports() const {
  int count = 0;
  for (const ObservedOutput& one : series_) count += size_of(one.observation.reports());
  return count;
}

std::vector<int> StagedProblem::varying_slots() const {
  std::vector<int> slots;
  for (int stage = 0; stage < stages(); ++stage) {
    for (const VaryingRate& rate : varying_) slots.push_back(slot(stage, rate.parameter));
  }
  return slots;
}

std::vector<int> StagedProblem::shared_slots() const {
  // Parameters go first, as a split puts them.
  std::vector<bool> placed(schedule_.variables);
  for (int own : varying_slots()) placed[own] = true;
  std::vector<int> slots;
  const auto place = [&](int own) {
    if (own >= schedule_.variables || placed[own]) return;
    placed[own] = true;
    slots.push_back(own);
  };
  for (int p = 0; p < model_.parameters(); ++p) place(slot(0, p));
  for (int own = 0; own < schedule_.variables; ++own) place(own);
  return slots;
}

std::vector<int> StagedProblem::constant_slots_with_priors() const {
  std::vector<int> slots;
  for (int p = 0; p < model_.parameters(); ++p) {
    const int own = slot(0, p);
    if (own < schedule_.variables && !varies(p) && has_prior(own)) slots.push_back(own);
  }
  return slots;
}

bool StagedProblem::has_prior_on_every_rate() const {
  for (int p = 0; p < model_.parameters(); ++p) {
    if (slot(0, p) < schedule_.variables && !has_prior(slot(0, p))) return false;
  }
  return true;
}

std::unique_ptr<Objective> StagedProblem::objective_with(const std::vector<Prior>& priors) const {
  for (const ObservedOutput& one : series_) {
    if (one.variance) return std::make_unique<VarianceProblem>(model_, schedule_, series_, priors);
  }
  return std::make_unique<Problem>(model_, schedule_, SeriesLoss::of(series_, priors));
}

}  // namespace episwarm
