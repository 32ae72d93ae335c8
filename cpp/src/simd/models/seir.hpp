#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// SIR with a latent period. The counter holds the share `rho` of onsets reported.
struct Seir {
  static constexpr const char* kName = "seir";
  static constexpr const char* kParameters = "beta sigma gamma rho";
  static constexpr const char* kStates = "S E I R new_confirmed";
  static constexpr int kCompartments = 4, kStepped = 3;
  enum { S, E, I, R, kConfirmed };

  Vec beta, sigma, gamma, rho;

  EPISWARM_INLINE void set(const Vec* p, double per_capita) {
    beta = p[0] * per_capita, sigma = p[1], gamma = p[2], rho = p[3];
  }

  EPISWARM_INLINE void slopes(double, const Vec* y, Vec* dy) const {
    const Vec infections = beta * y[S] * y[I], onsets = sigma * y[E], recoveries = gamma * y[I];
    dy[S] = -infections;
    dy[E] = infections - onsets;
    dy[I] = onsets - recoveries;
  }

  EPISWARM_INLINE void inflows(const Vec* y, Vec* dy) const {
    dy[R] = gamma * y[I];
    dy[kConfirmed] = rho * sigma * y[E];
  }
};

}  // namespace episwarm::EPISWARM_ISA
