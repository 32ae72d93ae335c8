#pragma once

// The loss of `PooledLoss`, whose header gives the equations.

#include "simd/deviance.hpp"
#include "simd/network_plans.hpp"

namespace episwarm::EPISWARM_ISA {

class PooledTally {
 public:
  /// `logs` holds the logarithms of one vector of candidates.
  EPISWARM_INLINE PooledTally(const PooledPlan& plan, const double* logs, double* residuals,
                              double* exposed)
      : plan_(plan), logs_(logs), residuals_(residuals), exposed_(exposed) {}

  EPISWARM_INLINE Vec total() {
    const int knots = plan_.knots, common = plan_.rate_count * knots;
    for (int r = 0; r < plan_.rate_count; ++r) {
      prior(plan_.rates[r].common_whitening,
            [&](int k) { return load(logs_, r * knots + k) - plan_.rates[r].log_median; });
    }
    for (int i = 0, first = common; i < plan_.regions; ++i, first += 1 + common) {
      const Vec log_exposed = load(logs_, first);
      add((log_exposed - log(splat(plan_.first_exposed[i]))) * (kRootHalf / plan_.first_sd));
      for (int r = 0; r < plan_.rate_count; ++r) {
        prior(plan_.rates[r].region_whitening, [&](int k) {
          return load(logs_, first + 1 + r * knots + k) - load(logs_, r * knots + k);
        });
      }
      region(i, first + 1, exp(log_exposed));
    }
    return loss_;
  }

 private:
  EPISWARM_INLINE void add(Vec residual) {
    if (residuals_) store(residuals_, row_++, residual);
    loss_ += residual * residual;
  }

  template <class Deviation>
  EPISWARM_INLINE void prior(const double* whitening, Deviation deviation) {
    for (int row = 0; row < plan_.knots; ++row) {
      Vec sum{};
      for (int k = 0; k <= row; ++k) sum += whitening[row * plan_.knots + k] * deviation(k);
      add(sum * kRootHalf);
    }
  }

  EPISWARM_INLINE void region(int i, int first_knot, Vec E) {
    const RateTables &cases = plan_.rates[0], &removals = plan_.rates[1];
    Vec due_cases{}, due_removals{};
    if (exposed_) store(exposed_, i, E);
    for (int day = 0, cell = i; day < plan_.steps; ++day, cell += plan_.regions) {
      compare(cases, cell, plan_.kappa * E, due_cases);
      E = E * (plan_.staying[cell] + rate(first_knot, day) * cases.exposure[cell]) +
          plan_.arrivals[cell];
      if (exposed_) store(exposed_, cell + plan_.regions, E);
      if (plan_.rate_count < 2) continue;
      compare(removals, cell, rate(first_knot + plan_.knots, day) * removals.exposure[cell],
              due_removals);
    }
  }

  EPISWARM_INLINE Vec rate(int first_knot, int day) const {
    const int left = static_cast<int>(plan_.place[day]);
    const double past = plan_.place[day] - left;
    const Vec from = load(logs_, first_knot + left);
    return exp(past > 0 ? from + past * (load(logs_, first_knot + left + 1) - from) : from);
  }

  /// `due` carries the expected counts of skipped days to the report that catches up.
  EPISWARM_INLINE void compare(const RateTables& tables, int cell, Vec expected, Vec& due) {
    const double y = tables.counts[cell], k = tables.dispersion;
    const Vec total = due + expected * tables.weights[cell], mean = total + kLeastPooledCount;
    due = tables.waiting[cell] > 0 ? total : Vec{};
    if (!(y >= 0)) return add(Vec{});
    Vec lost = at_least(
        k > 0 ? Formulas::negbin_deviance(mean, y, splat(k)) : Formulas::poisson_deviance(mean, y),
        0);
    const double tail = plan_.tail;
    if (tail > 0) lost = 0.5 * (tail + 1) * log_ratio(tail + 2 * lost, splat(tail));
    add(flip_sign(sqrt(lost), bits_of(mean - y)));
  }

  const PooledPlan& plan_;
  const double* logs_;
  double *residuals_, *exposed_;
  int row_ = 0;
  Vec loss_{};
};

inline void score_pooled(const PooledPlan& plan, const double* x, double* scratch, double* losses,
                         double* residuals, double* exposed) {
  const int common = plan.rate_count * plan.knots;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    for (int j = 0; j < common + plan.regions * (1 + common); ++j) {
      store(scratch + lane, j, log(load(x + lane, j)));
    }
    store(losses + lane, 0,
          PooledTally(plan, scratch + lane, residuals ? residuals + lane : nullptr,
                      exposed ? exposed + lane : nullptr)
              .total());
  }
}

}  // namespace episwarm::EPISWARM_ISA
