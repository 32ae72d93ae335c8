#pragma once

// SEIR in daily steps, in regions that exchange people (Shi et al. 2022, equations 1 and 7 to 10).

#include "kernels/network_plans.hpp"
#include "kernels/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Where the people of two adjacent compartments are after a day's travel.
EPISWARM_INLINE void travel(const Routes& routes, const double* from, double* to) {
  const int padded = routes.tiles * kTile;
  for (int tile = 0; tile < routes.tiles; ++tile) {
    Vec first[kTile] = {}, second[kTile] = {};
    for (std::ptrdiff_t k = routes.starts[tile], end = routes.starts[tile + 1]; k < end; ++k) {
      const Vec a = load(from, routes.origins[k]), b = load(from, padded + routes.origins[k]);
      EPISWARM_UNROLL
      for (int j = 0; j < kTile; ++j) {
        first[j] += a * routes.shares[k * kTile + j];
        second[j] += b * routes.shares[k * kTile + j];
      }
    }
    EPISWARM_UNROLL
    for (int j = 0; j < kTile; ++j) {
      store(to, tile * kTile + j, first[j]);
      store(to, padded + tile * kTile + j, second[j]);
    }
  }
}

/// What becomes of I and R: they travel, stay where they are, or are read from the reports.
enum class Cases { kTravel, kStay, kReported };

/// Returns the next day's total of I, which travel does not change.
template <Cases Kind>
EPISWARM_INLINE Vec advance(const Routes& routes, const double* rates, const double* state,
                            double* next, const double* active = nullptr,
                            const double* removed = nullptr) {
  const int n = routes.tiles * kTile;
  travel(routes, state, next);
  if (Kind == Cases::kTravel) travel(routes, state + 2 * n * kLanes, next + 2 * n * kLanes);
  const double* cases = Kind == Cases::kTravel ? next : state;
  Vec total{};
  for (int i = 0; i < routes.regions; ++i) {
    const Vec beta = load(rates, i), alpha = load(rates, n + i);
    const Vec kappa = load(rates, 2 * n + i), gamma = load(rates, 3 * n + i);
    const Vec S = load(state, i), E = load(state, n + i);
    const Vec I = Kind == Cases::kReported ? splat(active[i]) : load(state, 2 * n + i);
    const Vec R = Kind == Cases::kReported ? splat(removed[i]) : load(state, 3 * n + i);
    const Vec infected = (beta * I + alpha * E) * S / at_least(S + E + I + R, 1);
    const Vec confirmed = kappa * E, ended = gamma * I;
    store(next, i, load(next, i) - infected);
    store(next, n + i, load(next, n + i) + (infected - confirmed));
    if (Kind != Cases::kReported) {
      store(next, 2 * n + i, load(cases, 2 * n + i) + (confirmed - ended));
      store(next, 3 * n + i, load(cases, 3 * n + i) + ended);
    }
    total += I + (confirmed - ended);
  }
  return total;
}

inline void network_step(const Routes& routes, bool cases_travel, const double* rates,
                         const double* state, double* next) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    if (cases_travel) {
      advance<Cases::kTravel>(routes, rates + lane, state + lane, next + lane);
    } else {
      advance<Cases::kStay>(routes, rates + lane, state + lane, next + lane);
    }
  }
}

template <Cases Kind>
Vec total_misfit(const TotalPlan& plan, const double* x, double* scratch, double* residuals) {
  const int regions = plan.routes[0].regions, n = plan.routes[0].tiles * kTile;
  double *state = scratch + 4 * n * kLanes, *next = state + 4 * n * kLanes;
  for (int i = 0; i < regions; ++i) {
    // The rates, and after them the first day's S and E.
    for (int row = 0; row < 6; ++row) {
      store(scratch, row * n + i, read_slot(plan.slots, x, plan.slot_of[row * regions + i]));
    }
    store(state, 2 * n + i, splat(plan.active[i]));
    store(state, 3 * n + i, splat(plan.removed[i]));
  }
  Vec loss{};
  for (int day = 0; day + 1 < plan.days; ++day) {
    const Vec error = advance<Kind>(plan.routes[day], scratch, state, next,
                                    plan.active + day * regions, plan.removed + day * regions) -
                      plan.total_active[day + 1];
    if (residuals) store(residuals, day, error);
    loss += error * error;
    double* const spare = state;
    state = next;
    next = spare;
  }
  return loss;
}

inline void score_total(const TotalPlan& plan, const double* x, double* scratch, double* losses,
                        double* residuals) {
  const auto misfit =
      plan.assimilate ? total_misfit<Cases::kReported> : total_misfit<Cases::kTravel>;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    store(losses + lane, 0,
          misfit(plan, x + lane, scratch + lane, residuals ? residuals + lane : nullptr));
  }
}

}  // namespace episwarm::EPISWARM_ISA
