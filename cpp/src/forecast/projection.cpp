#include "episwarm/forecast/projection.hpp"

#include <algorithm>
#include <cmath>

#include "episwarm/observe/stated_variance.hpp"
#include "episwarm/parallel.hpp"
#include "forecast/fading.hpp"
#include "forecast/future_reports.hpp"
#include "indices.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: these draws share one step size, so their number may not depend on the threads.
constexpr int kDrawsAtOnce = 32;
/// Guard: limits on the work, and on a curve that grows without end.
constexpr int kMostFutureSubsteps = 1024;
constexpr double kLargestRate = 1e12;

std::uint64_t stream(std::uint64_t seed, int draw, int part) {
  return subkey(subkey(seed, static_cast<std::uint64_t>(draw)), static_cast<std::uint64_t>(part));
}

/// The draws from `first` on, up to kDrawsAtOnce of them, with their past.
class Draws {
 public:
  Draws(const Projection& projection, const Batch& x, int first, int days, std::uint64_t seed)
      : p_(projection),
        first_(first),
        count_(std::min(kDrawsAtOnce, x.count() - first)),
        origin_(p_.past.days),
        start_(origin_ - p_.rewound),
        days_(p_.rewound + days),
        parameters_(p_.model.parameters()),
        seed_(seed),
        x_(count_, x.length()) {
    for (int i = 0; i < count_; ++i) x_.set(i, x.get(first + i).data());
    if (p_.model.stochastic()) {
      past_.resize(count_, p_.filtered.length());
      for (int i = 0; i < count_; ++i) past_.set(i, p_.filtered.get(first + i).data());
      known_days_ = past_.length() / (p_.model.outputs() + size_of(p_.series));
    } else {
      past_ = Simulation(p_.model, p_.past, indices(p_.model.outputs())).run(x_, 1);
    }
  }

  /// For each draw, the parameters as [day][parameter] and then the states to start from.
  Batch drifted(const Drift& drift) const {
    Batch future(count_, days_ * parameters_ + p_.model.states());
    const std::vector<double> fading = fading_log_rt();
    const int ahead = days_ - p_.rewound;
    for (int i = 0; i < count_; ++i) {
      for (int day = 0; day < days_; ++day) {
        p_.past.parameters_on(start_ + 1 + day, x_, i, parameters_, future, i, day * parameters_);
      }
      for (int s = 0; s < p_.model.states(); ++s) {
        future(i, days_ * parameters_ + s) = past(i, s, start_);
      }
      if (ahead == 0) continue;
      const DriftPath path(drift, ahead, stream(seed_, first_ + i, 0));
      for (const DriftingRate& rate : p_.rates) {
        const auto shifts = rate.transmission ? path.transmission() : path.other(rate.parameter);
        for (int day = 0; day < ahead; ++day) {
          const double faded = rate.transmission ? fading_shift(drift, fading[i], day) : 0;
          double& value = future(i, (p_.rewound + day) * parameters_ + rate.parameter);
          value = std::min(std::max(value * std::exp(shifts[day] + faded), rate.lower), rate.upper);
        }
      }
    }
    return future;
  }

  void report(Batch future, const std::vector<Intervention>& scenario, Batch& out) const {
    for (const Intervention& change : scenario) {
      for (int i = 0; i < count_; ++i) {
        for (int day = 0; day < days_; ++day) {
          double& value = future(i, day * parameters_ + change.rate);
          if (change.holds_on(day - p_.rewound)) value = change.applied(value);
        }
      }
    }
    const Batch later = continuation(future).run(future, Streams{subkey(~seed_, seed_), first_}, 1);
    std::vector<double> reports(days_);
    for (int s = 0; s < size_of(p_.series); ++s) {
      const ObservedOutput& one = p_.series[s];
      const Batch paths = expected(s, later, start_);
      const Batch fitted = p_.rewound > 0 ? expected(s, Batch(), origin_) : paths;
      for (int i = 0; i < count_; ++i) {
        const FutureNoise noise{
            one.dispersion_slot < 0 ? std::nan("") : slot(i, one.dispersion_slot),
            variance_of(one, i), !p_.model.stochastic()};
        draw_changed_reports(one.observation, fitted.get(i), paths.get(i), start_, origin_, noise,
                             stream(seed_, first_ + i, 1 + s), reports.data());
        for (int day = 0; day < days_; ++day) out(first_ + i, s * days_ + day) = reports[day];
      }
    }
  }

 private:
  double slot(int i, int index) const { return p_.past.slot(x_, i, index); }
  /// Before the days that are known, it stands still.
  double past(int i, int row, int day) const {
    return past_(i, row * known_days_ + std::max(day - origin_ + known_days_ - 1, 0));
  }
  /// A series' delayed output from day 0: as fitted up to day `joint`, and then as in any `later`.
  Batch expected(int series, const Batch& later, int joint) const {
    const ObservedOutput& one = p_.series[series];
    const bool filtered = p_.model.stochastic();
    const auto delayed = [&](int output, int row) {
      const int start = output * (days_ + 1);
      const bool rejoined = filtered && one.observation.settings().incidence;
      Batch whole(count_, joint + 1 + (later.count() ? days_ : 0));
      for (int i = 0; i < count_; ++i) {
        const double shift = rejoined ? past(i, row, joint) - later(i, start) : 0;
        for (int day = 0; day < whole.length(); ++day) {
          whole(i, day) = day <= joint ? past(i, row, day) : later(i, start + day - joint) + shift;
        }
      }
      return one.observation.delayed(whole);
    };
    const Batch path = delayed(one.output, filtered ? p_.model.outputs() + series : one.output);
    if (one.denominator < 0) return path;
    return one.observation.ratios(path, delayed(one.denominator, one.denominator));
  }

  double state(int i, int index) const { return past(i, index, origin_); }

  VarianceOfMean variance_of(const ObservedOutput& one, int i) const {
    if (!one.variance) return {};
    Batch point(1, parameters_ + 1);
    p_.past.parameters_on(origin_, x_, i, parameters_, point, 0, 0);
    return [&one, point](double mean) mutable {
      point(0, point.length() - 1) = mean;
      return one.variance->at(point)(0, 0);
    };
  }

  /// The part of the last day's log Rt that may fade. A decline that is owed to immunity stays.
  std::vector<double> fading_log_rt() const {
    if (!p_.reproduction) return std::vector<double>(count_);
    const int compartments = p_.reproduction->compartments();
    Batch points(count_, parameters_ + compartments + 1, origin_);
    for (int i = 0; i < count_; ++i) {
      p_.past.parameters_on(origin_, x_, i, parameters_, points, i, 0);
      for (int c = 0; c < compartments; ++c) points(i, parameters_ + c) = state(i, c);
    }
    std::vector<double> fading = p_.reproduction->at(points);
    for (int i = 0; i < count_; ++i) {
      double people = 0;
      for (int compartment : p_.susceptible) people += state(i, compartment);
      const double rt = fading[i], susceptible = std::min(people / p_.past.population, 1.0);
      fading[i] = std::log(rt > 1 ? rt : std::min(rt / susceptible, 1.0));
    }
    return fading;
  }

  /// A scenario may speed a rate up past what the fit's step can follow.
  Simulation continuation(const Batch& future) const {
    std::vector<double> before(parameters_, 1);
    double speedup = 1;
    for (int i = 0; i < count_; ++i) {
      for (int k = 0; k < size_of(p_.past.parameter_slots); ++k) {
        double& fastest = before[k % parameters_];
        fastest = std::max(fastest, std::abs(slot(i, p_.past.parameter_slots[k])));
      }
    }
    for (int k = 0; k < (origin_ + 1) * p_.past.inputs.count; ++k) {
      double& fastest = before[parameters_ - p_.past.inputs.count + k % p_.past.inputs.count];
      fastest = std::max(fastest, std::abs(p_.past.inputs.on(0)[k]));
    }
    // A stochastic step is stable at any rate, and its length is part of the model.
    for (int i = 0; !p_.model.stochastic() && i < count_; ++i) {
      for (int k = 0; k < days_ * parameters_; ++k) {
        speedup = std::max(speedup, std::abs(future(i, k)) / before[k % parameters_]);
      }
    }
    Schedule schedule;
    schedule.days = days_;
    schedule.substeps = static_cast<int>(std::min<double>(
        p_.past.substeps * std::round(speedup), std::max(p_.past.substeps, kMostFutureSubsteps)));
    schedule.population = p_.past.population;
    schedule.variables = future.length();
    schedule.stage_starts = indices(days_ - 1, 2);
    schedule.parameter_slots = indices(days_ * parameters_);
    schedule.initial_slots = indices(p_.model.states(), days_ * parameters_);
    return Simulation(p_.model, schedule, indices(p_.model.outputs())).resumed(start_);
  }

  const Projection& p_;
  const int first_, count_;
  const int origin_, start_;  // the data's last day, and the last that is not run again
  const int days_, parameters_;
  const std::uint64_t seed_;
  Batch x_, past_;
  int known_days_ = origin_ + 1;
};

void check(const Projection& p, const std::vector<std::vector<Intervention>>& scenarios) {
  const auto exists = [&](int rate) { return rate >= 0 && rate < p.model.parameters(); };
  for (const DriftingRate& rate : p.rates) require(exists(rate.parameter), "No such parameter.");
  for (const auto& scenario : scenarios) {
    for (const Intervention& change : scenario) {
      require(exists(change.rate) && change.first_day >= -p.rewound, "No such parameter or day.");
    }
  }
  for (const ObservedOutput& one : p.series) {
    require(one.output >= 0 && std::max(one.output, one.denominator) < p.model.outputs(),
            "No such output.");
    require(one.dispersion_slot < p.past.variables + size_of(p.past.constants), "No such slot.");
    require(!one.variance || one.variance->parameters() == p.model.parameters(),
            "The variance is another model's.");
  }
  for (int index : p.susceptible)
    require(index >= 0 && index < p.model.states(), "No such compartment.");
  require(!p.reproduction || (p.reproduction->parameters() == p.model.parameters() &&
                              p.reproduction->compartments() <= p.model.states()),
          "The next-generation matrix is another model's.");
}

}  // namespace

std::vector<Batch> project(const Projection& projection, const Batch& x, int days,
                           const Drift& drift,
                           const std::vector<std::vector<Intervention>>& scenarios,
                           std::uint64_t seed, int threads) {
  const int rewound = projection.rewound;
  require(rewound >= 0 && rewound <= (projection.model.stochastic() ? 0 : projection.past.days),
          "Only equations can be run again, and only from day 0 on.");
  require(days >= 0 && days <= kMostDays - rewound && rewound + days >= 1,
          "days must be from 1 to ", kMostDays, ".");
  check(projection, scenarios);
  Simulation(projection.model, projection.past, {});  // checks the schedule
  require(x.length() == projection.past.variables &&
              projection.past.inputs.reach(projection.past.days + days),
          "Expected a value for each variable, and inputs for each day.");
  require(
      !projection.model.stochastic() ||
          (projection.filtered.count() == x.count() &&
           projection.filtered.length() >= projection.model.outputs() + size_of(projection.series)),
      "A stochastic model needs a filtered past for each vector.");
  std::vector<Batch> reports(scenarios.size());
  for (Batch& one : reports) one.resize(x.count(), size_of(projection.series) * (rewound + days));
  const int tasks = (x.count() + kDrawsAtOnce - 1) / kDrawsAtOnce;
  for_each_task(tasks, thread_count(threads), [&](int task) {
    const Draws draws(projection, x, task * kDrawsAtOnce, days, seed);
    const Batch future = draws.drifted(drift);
    for (int s = 0; s < size_of(scenarios); ++s) draws.report(future, scenarios[s], reports[s]);
  });
  return reports;
}

Batch project_curves(const ObservationModel& observation, const Batch& totals,
                     const std::vector<double>& dispersions, int origin, const Drift& drift,
                     double generation_days, std::uint64_t seed, int threads) {
  const int days = totals.length() - 1 - origin;
  require(origin >= 1 && days >= 1 && size_of(dispersions) == totals.count() && generation_days > 0,
          "Expected totals on both sides of the origin, and a dispersion for each.");
  Batch result(totals.count(), 2 * days);
  for_each_share(totals.count(), kDrawsAtOnce, thread_count(threads), [&](int first, int last) {
    std::vector<double> row(2 * days);
    for (int i = first; i < last; ++i) {
      std::vector<double> path = totals.get(i);
      const auto daily = [&](int day) {
        return std::max(totals(i, day) - totals(i, day - 1), 1e-12);
      };
      const auto shifts = DriftPath(drift, days, stream(seed, i, 0)).transmission();
      double rate = daily(origin);
      for (int ahead = 0, day = origin + 1; ahead < days; ++ahead, ++day) {
        double growth = std::log(daily(day) / daily(day - 1));
        growth += fading_shift(drift, growth, ahead);
        rate = std::min(rate * std::exp(growth + shifts[ahead] / generation_days), kLargestRate);
        path[day] = path[day - 1] + (row[days + ahead] = rate);
      }
      const double level = draw_future_reports(observation, path, origin, {dispersions[i]},
                                               stream(seed, i, 1), row.data());
      for (int ahead = 0; ahead < days; ++ahead) row[days + ahead] *= level;
      result.set(i, row.data());
    }
  });
  return result;
}

}  // namespace episwarm
