#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Ma et al. 2022, equations 4a to 4g. The counter holds the recoveries of confirmed cases.
struct Seaiqrd {
  static constexpr const char* kName = "seaiqrd";
  static constexpr const char* kParameters = "r kappa tau alpha beta epsilon theta eta lam";
  static constexpr const char* kStates = "S E A I Q R D recovered";
  /// Derived: from the states and their equations.
  static constexpr int kCompartments = 7, kStepped = 5;
  enum { S, E, A, I, Q, R, D, kRecovered };

  Vec alpha, beta, sigma, to_a, to_i, from_a, from_i, from_q, kappa, epsilon, theta, eta, lam;

  EPISWARM_INLINE void set(const Vec* p, Real per_capita, Real step) {
    const Vec r = p[0], tau = p[2];
    kappa = p[1] * step, epsilon = p[5] * step, theta = p[6] * step;
    eta = p[7] * step, lam = p[8] * step;
    alpha = p[3] * per_capita * step, beta = p[4] * per_capita * step;
    sigma = 1 / tau * step, to_a = r * sigma, to_i = sigma - to_a;
    from_a = epsilon + kappa, from_i = theta + kappa, from_q = eta + lam;
  }

  EPISWARM_INLINE void move(Real, const Vec* y, const Vec* from, Vec* to) const {
    const Vec force = alpha * y[A] + beta * y[I];
    to[S] = from[S] - force * y[S];
    to[E] = from[E] - sigma * y[E] + force * y[S];
    to[A] = from[A] - from_a * y[A] + to_a * y[E];
    to[I] = from[I] - from_i * y[I] + to_i * y[E];
    to[Q] = from[Q] - from_q * y[Q] + epsilon * y[A] + theta * y[I];
  }

  EPISWARM_INLINE void collect(const Vec* y, Vec* to) const {
    to[R] += kappa * (y[A] + y[I]) + eta * y[Q];
    to[D] += lam * y[Q];
    to[kRecovered] += eta * y[Q];
  }
};

}  // namespace episwarm::EPISWARM_ISA
