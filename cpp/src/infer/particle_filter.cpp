#include "episwarm/infer/particle_filter.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>
#include <utility>

#include "episwarm/observe/series_loss.hpp"
#include "indices.hpp"
#include "infer/filter_pass.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: a gap between reports is run in legs of at most a month, which bounds what one records.
constexpr int kMostLegDays = 31;
/// Guard: 4 GB of memory.
constexpr double kMostParticleValues = 5e8;

/// The first day of an output that a report depends on.
int first_needed(const ObservationModel& seen, const Report& report) {
  return std::max(seen.first_source(report) - seen.settings().incidence, 0);
}

}  // namespace

ParticleFilter::ParticleFilter(Model model, Schedule schedule, std::vector<ObservedOutput> series,
                               std::vector<Prior> priors, int particles, std::uint64_t seed)
    : model_(std::move(model)),
      schedule_(std::move(schedule)),
      series_(std::move(series)),
      priors_(std::move(priors)),
      particles_(particles),
      seed_(seed),
      outputs_(indices(model_.outputs())),
      legs_of_variable_(std::max(schedule_.variables, 0)) {
  require(model_.stochastic() && particles >= 2,
          "A filter needs a stochastic model and particles.");
  Simulation(model_, schedule_, {});  // checks the schedule
  for (const ObservedOutput& one : series_)
    require(one.denominator < 0, "A filter takes no ratio.");
  SeriesLoss::of(series_, priors_)
      .check(dimension() + size_of(schedule_.constants), schedule_.days);
  std::set<int> days;
  for (const ObservedOutput& one : series_) {
    require(one.output >= 0 && one.output < model_.outputs(), "No such output.");
    for (const Report& report : one.observation.reports()) days.insert(report.day);
  }
  report_days_.assign(days.begin(), days.end());
  days.insert(schedule_.days);
  std::vector<int> next_report(series_.size());
  int first = 0;
  for (int day : days) {
    for (; day - first > kMostLegDays; first += kMostLegDays) {
      add_leg(first, first + kMostLegDays, next_report);
    }
    add_leg(std::exchange(first, day), day, next_report);
  }
  const double each = model_.states() + dimension() + size_of(series_) * memory_days_;
  require(2 * each * particles <= kMostParticleValues, "Each particle holds ", each,
          " values, so there can be at most ", static_cast<int>(kMostParticleValues / 2 / each),
          " particles.");
}

void ParticleFilter::add_leg(int first, int last, std::vector<int>& next_report) {
  const Schedule& whole = schedule_;
  const int states = model_.states(), parameters = model_.parameters();
  std::set<int> variables;
  const auto moved = [&](int slot) {
    if (slot >= whole.variables) return slot + states;
    variables.insert(slot);
    return slot;
  };
  Schedule own{last - first,
               whole.substeps,
               whole.population,
               whole.variables + states,
               whole.constants,
               {},
               {},
               indices(states, whole.variables),
               whole.inputs};
  for (int stage = whole.stage_of(first); stage <= whole.stage_of(last); ++stage) {
    if (stage > whole.stage_of(first))
      own.stage_starts.push_back(whole.stage_starts[stage - 1] - first);
    for (int p = 0; p < parameters; ++p) {
      own.parameter_slots.push_back(moved(whole.parameter_slots[stage * parameters + p]));
    }
  }
  if (legs_.empty()) {
    std::transform(whole.initial_slots.begin(), whole.initial_slots.end(),
                   own.initial_slots.begin(), moved);
    own.initial_shares = whole.initial_shares, own.initial_sources = whole.initial_sources;
    own.burn_in = whole.burn_in;
  }
  const Simulation run(model_, own, outputs_);
  Leg leg{first, last, legs_.empty() ? run : run.resumed(first), {}, {}, false, {}};
  for (int s = 0; s < size_of(series_); ++s) {
    const ObservationModel& seen = series_[s].observation;
    int& next = next_report[s];
    const bool due = next < size_of(seen.reports()) && seen.reports()[next].day == last;
    leg.reports.push_back(due ? next++ : -1);
    leg.has_report |= due;
    if (due && series_[s].dispersion_slot >= 0) moved(series_[s].dispersion_slot);
    const int needed =
        next < size_of(seen.reports()) ? first_needed(seen, seen.reports()[next]) : last;
    leg.needed_from.push_back(needed);
    memory_days_ = std::max(memory_days_, last - needed);
  }
  leg.variables.assign(variables.begin(), variables.end());
  for (int variable : variables) ++legs_of_variable_[variable];
  longest_leg_ = std::max(longest_leg_, last - first);
  legs_.push_back(std::move(leg));
}

Filtered ParticleFilter::run(const std::vector<double>& x, std::uint64_t seed, int threads,
                             int draws, int first_day) const {
  require(size_of(x) == dimension(), "Expected ", dimension(), " values; got ", x.size(), ".");
  require(draws >= 0 && first_day >= 0 && first_day <= schedule_.days,
          "No such day or number of draws.");
  require(!draws || (longest_leg_ + 1.0) * model_.outputs() * particles_ <= kMostParticleValues,
          "The states of so many particles are too large to keep; take fewer.");
  return Pass(*this, x, nullptr, threads).filter(seed, draws, first_day);
}

std::vector<double> ParticleFilter::iterate(const Box& box, const std::vector<double>& start,
                                            const std::vector<double>& spreads, std::uint64_t seed,
                                            int threads) const {
  require(size_of(start) == dimension() && box.dimension() == dimension(), "Expected ", dimension(),
          " values and their bounds.");
  Pass pass(*this, start, &box, threads);
  for (std::uint64_t k = 0; k < spreads.size(); ++k) pass.walk(subkey(seed, k), spreads[k]);
  return box.from_unit(pass.mean_unit());
}

double ParticleFilter::penalty(const Batch& x, int i) const {
  double sum = 0;
  for (const Prior& prior : priors_) {
    const double other = prior.other < 0 ? 1 : schedule_.slot(x, i, prior.other);
    sum += std::pow(prior.residual(schedule_.slot(x, i, prior.slot), other), 2);
  }
  return sum;
}

std::vector<int> ParticleFilter::log_prior_variables() const {
  return SeriesLoss::of(series_, priors_).with_priors(dimension());
}

void ParticleFilter::evaluate(const double* x, int count, int, double* losses, double*) const {
  Batch vectors(count, dimension());
  std::copy_n(x, vectors.block(vectors.blocks()) - vectors.block(0), vectors.block(0));
  for (int i = 0; i < count; ++i) {
    std::uint64_t key = seed_, bits;
    for (double value : vectors.get(i))
      std::memcpy(&bits, &value, sizeof bits), key = subkey(key, bits);
    losses[i] = penalty(vectors, i) - run(vectors.get(i), key, 1).log_likelihood;
  }
}

}  // namespace episwarm
