#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Kermack and McKendrick's model. The counter holds the share `rho` of infections reported.
struct Sir {
  static constexpr const char* kName = "sir";
  static constexpr const char* kParameters = "beta gamma rho";
  static constexpr const char* kStates = "S I R new_confirmed";
  static constexpr int kCompartments = 3, kStepped = 4;
  enum { S, I, R, kConfirmed };

  Vec beta, gamma, rho;

  EPISWARM_INLINE void set(const Vec* p, double per_capita) {
    beta = p[0] * per_capita, gamma = p[1], rho = p[2];
  }

  EPISWARM_INLINE void slopes(double, const Vec* y, Vec* dy) const {
    const Vec infections = beta * y[S] * y[I], recoveries = gamma * y[I];
    dy[S] = -infections;
    dy[I] = infections - recoveries;
    dy[R] = recoveries;
    dy[kConfirmed] = rho * infections;
  }
};

}  // namespace episwarm::EPISWARM_ISA
