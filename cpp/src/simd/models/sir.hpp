#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Kermack and McKendrick's model. The counter holds the share `rho` of infections reported.
struct Sir {
  static constexpr const char* kName = "sir";
  static constexpr const char* kParameters = "beta gamma rho";
  static constexpr const char* kStates = "S I R new_confirmed";
  /// Derived: from the states and their equations.
  static constexpr int kCompartments = 3, kStepped = 4;
  enum { S, I, R, kConfirmed };

  Vec beta, gamma, rho;

  EPISWARM_INLINE void set(const Vec* p, Real per_capita, Real step) {
    beta = p[0] * per_capita * step, gamma = p[1] * step, rho = p[2];
  }

  EPISWARM_INLINE void move(Real, const Vec* y, const Vec* from, Vec* to) const {
    const Vec infections = beta * y[S] * y[I];
    to[S] = from[S] - infections;
    to[I] = from[I] - gamma * y[I] + infections;
    to[R] = from[R] + gamma * y[I];
    to[kConfirmed] = from[kConfirmed] + rho * infections;
  }
};

}  // namespace episwarm::EPISWARM_ISA
