#pragma once

#include "simd/math.hpp"

namespace episwarm::EPISWARM_ISA {

/// The generalised SEIR model of Rahimi et al. 2021, with E. Cheynet's cure and death rates.
struct Seiqrdp {
  static constexpr const char* kName = "seiqrdp";
  static constexpr const char* kParameters = "alpha beta gamma delta lam0 lam1 kappa0 kappa1";
  static constexpr const char* kStates = "S E I Q R D P";
  static constexpr int kCompartments = 7, kStepped = 7;
  enum { S, E, I, Q, R, D, P };

  Vec alpha, beta, gamma, delta, lam0, lam1, kappa0, kappa1;

  EPISWARM_INLINE void set(const Vec* p, double per_capita) {
    alpha = p[0], beta = p[1] * per_capita, gamma = p[2], delta = p[3];
    lam0 = p[4], lam1 = p[5], kappa0 = p[6], kappa1 = p[7];
  }

  EPISWARM_INLINE void slopes(double t, const Vec* y, Vec* dy) const {
    const Vec infections = beta * y[S] * y[I], protections = alpha * y[S];
    const Vec cures = lam0 * (1 - exp(-lam1 * t)) * y[Q];
    const Vec deaths = kappa0 * exp(-kappa1 * t) * y[Q];
    dy[S] = -infections - protections;
    dy[E] = infections - gamma * y[E];
    dy[I] = gamma * y[E] - delta * y[I];
    dy[Q] = delta * y[I] - cures - deaths;
    dy[R] = cures;
    dy[D] = deaths;
    dy[P] = protections;
  }
};

}  // namespace episwarm::EPISWARM_ISA
