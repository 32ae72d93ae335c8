#pragma once

// The loss of `PooledLoss`, whose header gives the equations.

#include "simd/math.hpp"
#include "simd/network_plans.hpp"

namespace episwarm::EPISWARM_ISA {

class PooledTally {
 public:
  /// `logs` holds the logarithms of one vector of candidates.
  EPISWARM_INLINE PooledTally(const PooledPlan& plan, const double* logs, double* residuals)
      : plan_(plan), logs_(logs), residuals_(residuals) {}

  EPISWARM_INLINE Vec total() {
    const int knots = plan_.knots, common = plan_.rate_count * knots;
    for (int r = 0; r < plan_.rate_count; ++r) {
      prior(plan_.rates[r].common_whitening,
            [&](int k) { return load(logs_, r * knots + k) - plan_.rates[r].log_median; });
    }
    for (int i = 0, first = common; i < plan_.regions; ++i, first += 1 + common) {
      const Vec log_exposed = load(logs_, first);
      add((log_exposed - log(splat(plan_.first_exposed[i]))) * (kRootHalf / plan_.first_spread));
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
  static constexpr double kRootHalf = 0.7071067811865476;
  /// Keeps the likelihood finite where the model expects nothing at all.
  static constexpr double kLeastCount = 1e-3;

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
    for (int day = 0, cell = i; day < plan_.steps; ++day, cell += plan_.regions) {
      compare(plan_.kappa * E, cases.counts[cell], cases.dispersion);
      E = E * (plan_.staying[cell] + rate(first_knot, day) * cases.exposure[cell]) +
          plan_.arrivals[cell];
      if (plan_.rate_count < 2) continue;
      compare(rate(first_knot + plan_.knots, day) * removals.exposure[cell], removals.counts[cell],
              removals.dispersion);
    }
  }

  EPISWARM_INLINE Vec rate(int first_knot, int day) const {
    const int left = static_cast<int>(plan_.place[day]);
    const double past = plan_.place[day] - left;
    const Vec from = load(logs_, first_knot + left);
    return exp(past > 0 ? from + past * (load(logs_, first_knot + left + 1) - from) : from);
  }

  EPISWARM_INLINE void compare(Vec expected, double y, double k) {
    if (!(y >= 0)) return add(Vec{});
    const Vec mean = expected + kLeastCount;
    Vec lost = y > 0 ? y * log_ratio(splat(y), mean) : Vec{};
    lost += k > 0 ? -(y + k) * log_ratio(splat(y + k), mean + k) : mean - y;
    lost = at_least(lost, 0);
    const double tail = plan_.tail;
    if (tail > 0) lost = 0.5 * (tail + 1) * log_ratio(tail + 2 * lost, splat(tail));
    add(flip_sign(sqrt(lost), bits_of(mean - y)));
  }

  const PooledPlan& plan_;
  const double* logs_;
  double* residuals_;
  int row_ = 0;
  Vec loss_{};
};

inline void score_pooled(const PooledPlan& plan, const double* x, double* scratch, double* losses,
                         double* residuals) {
  const int common = plan.rate_count * plan.knots;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    for (int j = 0; j < common + plan.regions * (1 + common); ++j) {
      store(scratch + lane, j, log(load(x + lane, j)));
    }
    store(losses + lane, 0,
          PooledTally(plan, scratch + lane, residuals ? residuals + lane : nullptr).total());
  }
}

}  // namespace episwarm::EPISWARM_ISA
