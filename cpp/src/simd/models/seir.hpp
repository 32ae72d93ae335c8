#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// SIR with a latent period. The counter holds the share `rho` of onsets reported.
struct Seir {
  static constexpr const char* kName = "seir";
  static constexpr const char* kParameters = "beta sigma gamma rho";
  static constexpr const char* kStates = "S E I R new_confirmed";
  /// Derived: from the states and their equations.
  static constexpr int kCompartments = 4, kStepped = 3;
  enum { S, E, I, R, kConfirmed };

  Vec beta, sigma, gamma, rho;

  EPISWARM_INLINE void set(const Vec* p, Real per_capita, Real step) {
    beta = p[0] * per_capita * step, sigma = p[1] * step, gamma = p[2] * step, rho = p[3];
  }

  EPISWARM_INLINE void move(Real, const Vec* y, const Vec* from, Vec* to) const {
    const Vec force = beta * y[I];
    to[S] = from[S] - force * y[S];
    to[E] = from[E] - sigma * y[E] + force * y[S];
    to[I] = from[I] - gamma * y[I] + sigma * y[E];
  }

  EPISWARM_INLINE void collect(const Vec* y, Vec* to) const {
    to[R] += gamma * y[I];
    to[kConfirmed] += rho * sigma * y[E];
  }
};

}  // namespace episwarm::EPISWARM_ISA
