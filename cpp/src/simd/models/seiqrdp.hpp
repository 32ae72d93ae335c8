#pragma once

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// The generalised SEIR model of Rahimi et al. 2021, with E. Cheynet's cure and death rates.
struct Seiqrdp {
  static constexpr const char* kName = "seiqrdp";
  static constexpr const char* kParameters = "alpha beta gamma delta lam0 lam1 kappa0 kappa1";
  static constexpr const char* kStates = "S E I Q R D P";
  /// Derived: from the states and their equations.
  static constexpr int kCompartments = 7, kStepped = 7;
  enum { S, E, I, Q, R, D, P };

  Vec alpha, beta, gamma, delta, lam0, lam1, kappa0, kappa1;

  EPISWARM_INLINE void set(const Vec* p, Real per_capita, Real step) {
    alpha = p[0] * step, beta = p[1] * per_capita * step, gamma = p[2] * step, delta = p[3] * step;
    lam0 = p[4] * step, lam1 = p[5], kappa0 = p[6] * step, kappa1 = p[7];
  }

  EPISWARM_INLINE void move(Real t, const Vec* y, const Vec* from, Vec* to) const {
    const Vec infections = beta * y[S] * y[I], protections = alpha * y[S];
    const Vec cures = lam0 * (1 - exp(-lam1 * t)) * y[Q];
    const Vec deaths = kappa0 * exp(-kappa1 * t) * y[Q];
    to[S] = from[S] - protections - infections;
    to[E] = from[E] - gamma * y[E] + infections;
    to[I] = from[I] - delta * y[I] + gamma * y[E];
    to[Q] = from[Q] + delta * y[I] - cures - deaths;
    to[R] = from[R] + cures;
    to[D] = from[D] + deaths;
    to[P] = from[P] + protections;
  }
};

}  // namespace episwarm::EPISWARM_ISA
