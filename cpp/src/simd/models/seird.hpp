#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// SEIR in which the share `ifr` of the infected pass through H, and die after a delay.
struct Seird {
  static constexpr const char* kName = "seird";
  static constexpr const char* kParameters = "beta sigma gamma ifr delta rho";
  static constexpr const char* kStates = "S E I H R D new_confirmed";
  /// Derived: from the states and their equations.
  static constexpr int kCompartments = 6, kStepped = 4;
  enum { S, E, I, H, R, D, kConfirmed };

  Vec beta, sigma, gamma, to_h, delta, rho;

  EPISWARM_INLINE void set(const Vec* p, Real per_capita, Real step) {
    beta = p[0] * per_capita * step, sigma = p[1] * step, gamma = p[2] * step;
    to_h = p[3] * gamma, delta = p[4] * step, rho = p[5];
  }

  EPISWARM_INLINE void move(Real, const Vec* y, const Vec* from, Vec* to) const {
    const Vec force = beta * y[I];
    to[S] = from[S] - force * y[S];
    to[E] = from[E] - sigma * y[E] + force * y[S];
    to[I] = from[I] - gamma * y[I] + sigma * y[E];
    to[H] = from[H] - delta * y[H] + to_h * y[I];
  }

  EPISWARM_INLINE void collect(const Vec* y, Vec* to) const {
    to[R] += (gamma - to_h) * y[I];
    to[D] += delta * y[H];
    to[kConfirmed] += rho * sigma * y[E];
  }
};

}  // namespace episwarm::EPISWARM_ISA
