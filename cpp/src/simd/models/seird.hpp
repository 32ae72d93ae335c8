#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// SEIR in which the share `ifr` of the infected pass through H, and die after a delay.
struct Seird {
  static constexpr const char* kName = "seird";
  static constexpr const char* kParameters = "beta sigma gamma ifr delta rho";
  static constexpr const char* kStates = "S E I H R D new_confirmed";
  static constexpr int kCompartments = 6, kStepped = 4;
  enum { S, E, I, H, R, D, kConfirmed };

  Vec beta, sigma, gamma, ifr, delta, rho;

  EPISWARM_INLINE void set(const Vec* p, double per_capita) {
    beta = p[0] * per_capita, sigma = p[1], gamma = p[2], ifr = p[3], delta = p[4], rho = p[5];
  }

  EPISWARM_INLINE void slopes(double, const Vec* y, Vec* dy) const {
    const Vec infections = beta * y[S] * y[I], onsets = sigma * y[E];
    const Vec removals = gamma * y[I], deaths = delta * y[H];
    dy[S] = -infections;
    dy[E] = infections - onsets;
    dy[I] = onsets - removals;
    dy[H] = ifr * removals - deaths;
  }

  EPISWARM_INLINE void inflows(const Vec* y, Vec* dy) const {
    dy[R] = (1 - ifr) * gamma * y[I];
    dy[D] = delta * y[H];
    dy[kConfirmed] = rho * sigma * y[E];
  }
};

}  // namespace episwarm::EPISWARM_ISA
