#pragma once

// SEIR in daily steps, in regions that exchange people (Shi et al. 2022, equations 1 and 7 to 10).

#include "simd/network_plans.hpp"
#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Calls `arrive(region, first, second)` with the people of two adjacent compartments who are
/// there after a day's travel. What it does for one tile overlaps with the next tile's sums.
template <class Arrive>
EPISWARM_INLINE void travel(const Routes routes, const double* from, Arrive arrive) {
  const double* const other = from + routes.tiles * kTile * kLanes;
  for (int tile = 0; tile < routes.tiles; ++tile) {
    Vec first[kTile] = {}, second[kTile] = {};
    for (std::ptrdiff_t k = routes.starts[tile], end = routes.starts[tile + 1]; k < end; ++k) {
      const Vec a = load(from, routes.origins[k]), b = load(other, routes.origins[k]);
      EPISWARM_UNROLL
      for (int j = 0; j < kTile; ++j) {
        first[j] += a * routes.shares[k * kTile + j];
        second[j] += b * routes.shares[k * kTile + j];
      }
    }
    EPISWARM_UNROLL
    for (int j = 0; j < kTile; ++j) {
      if (tile * kTile + j < routes.regions) arrive(tile * kTile + j, first[j], second[j]);
    }
  }
}

/// What becomes of I and R: they travel, stay where they are, or are read from the reports.
enum class Cases { kTravel, kStay, kReported };

/// The changes in one day, from its rates and states.
template <Cases Kind>
struct Day {
  std::ptrdiff_t n;  ///< rows a rate or compartment
  const double *rates, *state, *active, *removed;

  using Region = std::ptrdiff_t;
  static constexpr bool kReported = Kind == Cases::kReported;

  EPISWARM_INLINE Vec S(Region i) const { return load(state, i); }
  EPISWARM_INLINE Vec E(Region i) const { return load(state, n + i); }
  EPISWARM_INLINE Vec I(Region i) const {
    return kReported ? splat(active[i]) : load(state, 2 * n + i);
  }
  EPISWARM_INLINE Vec R(Region i) const {
    return kReported ? splat(removed[i]) : load(state, 3 * n + i);
  }

  EPISWARM_INLINE Vec infected(Region i) const {
    const Vec beta = load(rates, i), alpha = load(rates, n + i);
    return (beta * I(i) + alpha * E(i)) * S(i) / at_least(S(i) + E(i) + I(i) + R(i), 1);
  }
  EPISWARM_INLINE Vec confirmed(Region i) const { return load(rates, 2 * n + i) * E(i); }
  EPISWARM_INLINE Vec ended(Region i) const { return load(rates, 3 * n + i) * I(i); }
  /// Before travel, which does not change the total.
  EPISWARM_INLINE Vec next_active(Region i) const { return I(i) + (confirmed(i) - ended(i)); }
};

/// Returns the next day's total of I.
template <Cases Kind>
EPISWARM_INLINE Vec advance(const Routes& routes, const Day<Kind> day, double* __restrict next) {
  Vec total{};
  travel(routes, day.state, [&](std::ptrdiff_t i, Vec S, Vec E) __attribute__((always_inline)) {
    const Vec infected = day.infected(i), confirmed = day.confirmed(i);
    total += day.next_active(i);
    store(next, i, S - infected);
    store(next, day.n + i, E + (infected - confirmed));
  });
  const auto settle = [&](std::ptrdiff_t i, Vec I, Vec R) __attribute__((always_inline)) {
    const Vec confirmed = day.confirmed(i), ended = day.ended(i);
    store(next, 2 * day.n + i, I + (confirmed - ended));
    store(next, 3 * day.n + i, R + ended);
  };
  if (Kind == Cases::kTravel) travel(routes, day.state + 2 * day.n * kLanes, settle);
  for (int i = 0; Kind == Cases::kStay && i < routes.regions; ++i) settle(i, day.I(i), day.R(i));
  return total;
}

inline void network_step(const Routes& routes, bool cases_travel, const double* rates,
                         const double* state, double* next) {
  const int n = routes.tiles * kTile;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    if (cases_travel) {
      advance<Cases::kTravel>(routes, {n, rates + lane, state + lane, nullptr, nullptr},
                              next + lane);
    } else {
      advance<Cases::kStay>(routes, {n, rates + lane, state + lane, nullptr, nullptr}, next + lane);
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
    const Day<Kind> today{n, scratch, state, plan.active + day * regions,
                          plan.removed + day * regions};
    // The last step's states are never read.
    const bool last = day + 2 == plan.days;
    Vec total = last ? Vec{} : advance(plan.routes[day], today, next);
    for (int i = 0; last && i < regions; ++i) total += today.next_active(i);
    const Vec error = total - plan.total_active[day + 1];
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
