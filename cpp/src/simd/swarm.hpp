#pragma once

#include "simd/lane_random.hpp"
#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

namespace single {
extern const SingleKernels kTable;
}

inline void from_unit(const Axes& axes, const double* unit, int blocks, double* x) {
  const std::ptrdiff_t n = axes.dimension;
  for (std::ptrdiff_t first = 0; first < blocks * n; first += n) {
    for (int j = 0; j < n; ++j) {
      const double lower = axes.lower[j], upper = axes.upper[j], stretch = axes.stretch[j];
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const Vec u = load(unit + lane, first + j);
        const Vec power = stretch == 0 ? u : exp(stretch * u + axes.start[j]);
        const Vec value = axes.start[j] != 0
                              ? axes.factor[j] * (power - 1 / power)
                              : lower + axes.factor[j] * (stretch == 0 ? u : power - 1);
        store(x + lane, first + j, u >= 1 ? splat(upper) : clamp(value, lower, upper));
      }
    }
  }
}

EPISWARM_INLINE Vec widened(const float* values) {
#if defined(__AVX512F__) && defined(__FMA__)
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(values));
#elif defined(__FMA__)
  return _mm256_cvtps_pd(_mm_loadu_ps(values));
#else
  Vec wide;
  for (int lane = 0; lane < kWidth; ++lane) wide[lane] = values[lane];
  return wide;
#endif
}

inline void quantum_move(const SwarmBlock& swarm, const double* mean_best, double contraction) {
  constexpr int kRows = 64;
  const SwarmBlock s = swarm;
  const std::uint64_t key = subkey<std::uint64_t>(s.key, s.first_particle);
  alignas(64) float shares[kRows * kLanes], jumps[kRows * kLanes];
  for (int first = 0; first < s.dimension; first += kRows) {
    const int rows = s.dimension - first < kRows ? s.dimension - first : kRows;
    single::kTable.quantum_draws(key, first * kLanes, rows * kLanes, shares, jumps);
    for (int row = 0, j = first; row < rows; ++row, ++j) {
      const double best = s.swarm_best[j], mean = mean_best[j];
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const int k = row * kLanes + lane;
        const Vec attractor = best + widened(shares + k) * (load(s.own_best + lane, j) - best);
        const Vec reach = contraction * (mean - load(s.position + lane, j));
        store(s.position + lane, j, clamp(attractor + reach * widened(jumps + k), 0, 1));
      }
    }
  }
}

inline void velocity_move(const SwarmBlock& swarm, double* velocity, double inertia,
                          double cognitive, double social) {
  // Assumed: a longer step than this share of the bounds would overshoot them.
  constexpr double kTopSpeed = 0.2;
  const SwarmBlock s = swarm;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    LaneRandom random(s.key, s.first_particle + lane);
    for (int j = 0; j < s.dimension; ++j) {
      const Bits bits = random.bits();
      const Vec x = load(s.position + lane, j);
      const Vec pull = cognitive * uniform<0, 28>(bits) * (load(s.own_best + lane, j) - x) +
                       social * uniform<28, 28>(bits) * (s.swarm_best[j] - x);
      const Vec v = clamp(inertia * load(velocity + lane, j) + pull, -kTopSpeed, kTopSpeed);
      const Vec moved = clamp(x + v, 0, 1);
      store(velocity + lane, j, moved - x);
      store(s.position + lane, j, moved);
    }
  }
}

inline bool keep_better(int dimension, const double* x, const double* losses, double* kept,
                        double* kept_losses) {
  bool any = false;
  for (int lane = 0; lane < kLanes; ++lane) any |= losses[lane] < kept_losses[lane];
  if (!any) return false;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const auto better = load(losses + lane) < load(kept_losses + lane);
    store(kept_losses + lane, 0, better ? load(losses + lane) : load(kept_losses + lane));
    for (int j = 0; j < dimension; ++j) {
      store(kept + lane, j, better ? load(x + lane, j) : load(kept + lane, j));
    }
  }
  return true;
}

inline void weighted_sum(int dimension, const double* x, const double* weights, double* sum) {
  for (int j = 0; j < dimension; ++j, x += kLanes) {
    double halves[kLanes / 2];
    for (int i = 0; i < kLanes / 2; ++i) halves[i] = x[i] * weights[i] + x[i + 4] * weights[i + 4];
    sum[j] = (halves[0] + halves[2]) + (halves[1] + halves[3]);
  }
}

inline void learn(int padded, std::uint64_t key, const double* x, const double* first,
                  const double* second, double phi, double* velocity, double* moved) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    LaneRandom random(key, lane);
    for (int j = lane; j < padded; j += kLanes) {
      const Bits bits = random.bits();
      const Vec here = load(x + j);
      const Vec v = uniform<0, 20>(bits) * load(velocity + j) +
                    uniform<20, 20>(bits) * (load(first + j) - here) +
                    phi * uniform<40, 20>(bits) * (load(second + j) - here);
      store(velocity + j, 0, v);
      store(moved + j, 0, clamp(here + v, 0, 1));
    }
  }
}

}  // namespace episwarm::EPISWARM_ISA
