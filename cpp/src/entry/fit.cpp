// From a fit's names to a Problem's slots, and the search of that Problem.

#include "episwarm/fit.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/detail/daily_distributions.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/infer/random_walk.hpp"
#include "episwarm/problem.hpp"
#include "indices.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: the steps a day of a first search, and the share of a state's peak by which halving the
/// step may move it.
constexpr int kFirstFitSubsteps = 8;
constexpr double kFitTolerance = 1e-6;

using StatePaths = std::vector<std::vector<double>>;

double peak_of(const std::vector<double>& path) {
  return *std::max_element(path.begin(), path.end());
}

bool paths_agree(const StatePaths& coarse, const StatePaths& fine) {
  for (int state = 0; state < size_of(fine); ++state) {
    const double allowed = kFitTolerance * std::max(peak_of(fine[state]), 1e-9);
    for (int day = 0; day < size_of(fine[state]); ++day) {
      if (!(std::abs(fine[state][day] - coarse[state][day]) <= allowed)) return false;
    }
  }
  return true;
}

bool never_falls(const std::vector<double>& path) {
  const double allowed = kFitTolerance * peak_of(path);
  const auto falls = [&](double before, double after) { return after < before - allowed; };
  return std::adjacent_find(path.begin(), path.end(), falls) == path.end();
}

}  // namespace

class FitBuilder::Assembly {
 public:
  explicit Assembly(const FitBuilder& given) : given_(given) {
    require(given.population_ > 0, "A fit needs a positive population.");
    require(!given.series_.empty(), "Observe at least one of ", listing(states()), ".");
    schedule_.population = given.population_;
    schedule_.stage_starts = given.stage_starts_;
    add_parameters();
    add_initials();
    for (const Observed& series : given.series_) add_series(series);
    require(!names.empty(), "There is nothing to estimate.");
    require(is_likelihood() || priors_.empty(), "Priors need a likelihood as the loss.");
    // Constants come after the variables, whose number is only known now.
    schedule_.variables = size_of(names);
    for (auto* slots : {&schedule_.parameter_slots, &schedule_.initial_slots}) {
      for (int& slot : *slots) slot = slot < 0 ? schedule_.variables - slot - 1 : slot;
    }
  }

  const std::vector<std::string>& states() const { return given_.model_.state_names(); }

  Problem problem(int substeps) const {
    return {given_.model_, schedule(substeps),
            is_likelihood() ? SeriesLoss::of(outputs_, priors_)
                            : SeriesLoss::of(outputs_, given_.loss_)};
  }

  StatePaths solve(const std::vector<double>& x, int substeps) const {
    Batch one(1, size_of(x));
    one.set(0, x.data());
    const Simulation simulation(given_.model_, schedule(substeps), indices(size_of(states())));
    const std::vector<double> values = simulation.run(one, 1).get(0);
    StatePaths paths;
    for (auto first = values.begin(); first != values.end(); first += schedule_.days + 1) {
      paths.emplace_back(first, first + schedule_.days + 1);
    }
    return paths;
  }

  /// The fewest steps a day, from `substeps` up, that solve the equations accurately at `x`.
  int accurate_substeps(const std::vector<double>& x, int substeps) const {
    for (; 2 * substeps <= kMostSubsteps; substeps *= 2) {
      if (paths_agree(solve(x, substeps), solve(x, 2 * substeps))) return substeps;
    }
    throw std::domain_error("The fitted rates are too fast to solve for. Narrow their bounds.");
  }

  std::vector<std::string> names;  ///< of the variables
  std::vector<double> lower, upper;

 private:
  bool is_likelihood() const {
    return given_.loss_ == Loss::kNegbin || given_.loss_ == Loss::kPoisson;
  }

  Schedule schedule(int substeps) const {
    Schedule stepped = schedule_;
    stepped.substeps = substeps;
    return stepped;
  }

  /// Returns a variable's slot, or -1, -2, ... for the constants in turn.
  int add(const std::string& name, const Quantity& quantity) {
    if (quantity.bounds.lower == quantity.bounds.upper) {
      schedule_.constants.push_back(quantity.bounds.lower);
      return -size_of(schedule_.constants);
    }
    const int slot = size_of(names);
    names.push_back(name);
    lower.push_back(quantity.bounds.lower);
    upper.push_back(quantity.bounds.upper);
    if (const std::optional<LogNormal>& prior = quantity.prior) {
      priors_.push_back({slot, std::log(prior->median), prior->log_sd});
    }
    return slot;
  }

  void add_parameters() {
    const std::vector<std::string>& parameters = given_.model_.parameter_names();
    std::vector<std::string> missing;
    for (const std::string& name : parameters) {
      if (!given_.parameters_.count(name)) missing.push_back(name);
    }
    require(missing.empty(), "Estimate or fix each of ", listing(parameters),
            ". Missing: ", listing(missing), ".");
    const int stages = size_of(schedule_.stage_starts) + 1, count = size_of(parameters);
    std::vector<int>& slots = schedule_.parameter_slots;
    slots.resize(stages * count);
    for (int p = 0; p < count; ++p) {
      const std::string& name = parameters[p];
      Quantity quantity = given_.parameters_.at(name);
      if (!std::count(given_.varying_.begin(), given_.varying_.end(), name)) {
        const int slot = add(name, quantity);
        for (int stage = 0; stage < stages; ++stage) slots[stage * count + p] = slot;
        continue;
      }
      require(quantity.bounds.lower < quantity.bounds.upper, name, " is fixed, so it cannot vary.");
      if (quantity.prior) quantity.prior->log_sd *= std::sqrt(stages);
      for (int stage = 0; stage < stages; ++stage) {
        slots[stage * count + p] = add(name + "[" + std::to_string(stage) + "]", quantity);
      }
    }
  }

  void add_initials() {
    double most_people = 0;
    for (int state = 0; state < size_of(states()); ++state) {
      const auto given = given_.initials_.find(states()[state]);
      const Quantity quantity = given == given_.initials_.end() ? Quantity{} : given->second;
      schedule_.initial_slots.push_back(add(states()[state] + "(0)", quantity));
      if (state < given_.model_.compartments()) most_people += quantity.bounds.upper;
    }
    const auto first = states().begin();
    require(most_people > 0, "Nobody is infected. Give a first value to one of ",
            listing(std::vector(first + 1, first + given_.model_.compartments())), ".");
    require(most_people <= schedule_.population, "The first values can add up to ", most_people,
            ", which is more than the population.");
  }

  void add_series(const Observed& series) {
    const auto& [state, values, reporting, is_new] = series;
    require(is_likelihood() || !reporting.noise, "The noise of ", state,
            " needs a likelihood as the loss.");
    ObservationModel::Settings settings;
    settings.incidence = is_new;
    settings.period = reporting.period;
    settings.noise =
        reporting.noise.value_or(given_.loss_ == Loss::kPoisson ? Noise::kPoisson : Noise::kNegbin);
    const auto delays = detail::plausible_distributions("delay", reporting.delay);
    if (delays[0].size() > 1) settings.delay = detail::mean_distribution(delays);

    std::vector<Report> reports;
    for (int i = 0; i < size_of(values); ++i) {
      const int day = i * reporting.period;
      if (std::isnan(values[i])) continue;
      reports.push_back(is_new ? Report{values[i], day + reporting.period, day}
                               : Report{values[i], day});
    }
    schedule_.days = std::max(schedule_.days, reports.back().day);

    int dispersion_slot = -1;
    if (is_likelihood() && has_dispersion(settings.noise)) {
      const DispersionPrior usual;
      dispersion_slot = add("dispersion[" + state + "]",
                            {{usual.lower, usual.upper}, LogNormal{usual.median, usual.spread}});
    }
    const auto output = std::find(states().begin(), states().end(), state) - states().begin();
    outputs_.push_back({static_cast<int>(output), {reports, settings}, dispersion_slot});
  }

  const FitBuilder& given_;
  Schedule schedule_;
  std::vector<ObservedOutput> outputs_;
  std::vector<Prior> priors_;
};

Fit FitBuilder::fit(std::uint64_t seed, int threads) const {
  const Assembly assembly(*this);
  Search search;
  search.optimizer = optimizer_;
  search.options = options_;
  search.seed = seed;
  search.threads = threads;

  // A search whose step was too coarse for its result goes on from there with a finer one.
  Result result{};
  int substeps = 0;
  for (int needed = kFirstFitSubsteps; needed > substeps;) {
    substeps = needed;
    result = minimize(assembly.problem(substeps), assembly.lower, assembly.upper, search);
    search.starts = {result.x};
    needed = assembly.accurate_substeps(result.x, substeps);
  }

  Fit found{{}, {}, result.loss, result.finished};
  for (int i = 0; i < size_of(result.x); ++i) found.estimates[assembly.names[i]] = result.x[i];
  const StatePaths paths = assembly.solve(result.x, substeps);
  for (int i = 0; i < size_of(paths); ++i) found.states[assembly.states()[i]] = paths[i];
  for (const Observed& series : series_) {
    require(!series.is_new || never_falls(found.state(series.state)), series.state,
            " falls, so it is no running total. Give its values with observe.");
  }
  return found;
}

}  // namespace episwarm
