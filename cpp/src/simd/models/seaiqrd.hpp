#pragma once

#include "simd/simd.hpp"

namespace episwarm::EPISWARM_ISA {

/// Ma et al. 2022, equations 4a to 4g. The counter holds the recoveries of confirmed cases.
struct Seaiqrd {
  static constexpr const char* kName = "seaiqrd";
  static constexpr const char* kParameters = "r kappa tau alpha beta epsilon theta eta lam";
  static constexpr const char* kStates = "S E A I Q R D recovered";
  static constexpr int kCompartments = 7, kStepped = 5;
  enum { S, E, A, I, Q, R, D, kRecovered };

  Vec alpha, beta, sigma, to_a, to_i, from_a, from_i, from_q, kappa, epsilon, theta, eta, lam;

  EPISWARM_INLINE void set(const Vec* p, double per_capita) {
    const Vec r = p[0], tau = p[2];
    kappa = p[1], epsilon = p[5], theta = p[6], eta = p[7], lam = p[8];
    alpha = p[3] * per_capita, beta = p[4] * per_capita;
    sigma = 1 / tau, to_a = r * sigma, to_i = sigma - to_a;
    from_a = epsilon + kappa, from_i = theta + kappa, from_q = eta + lam;
  }

  EPISWARM_INLINE void slopes(double, const Vec* y, Vec* dy) const {
    const Vec infections = (alpha * y[A] + beta * y[I]) * y[S];
    dy[S] = -infections;
    dy[E] = infections - sigma * y[E];
    dy[A] = to_a * y[E] - from_a * y[A];
    dy[I] = to_i * y[E] - from_i * y[I];
    dy[Q] = epsilon * y[A] + theta * y[I] - from_q * y[Q];
  }

  EPISWARM_INLINE void inflows(const Vec* y, Vec* dy) const {
    dy[kRecovered] = eta * y[Q];
    dy[R] = kappa * (y[A] + y[I]) + dy[kRecovered];
    dy[D] = lam * y[Q];
  }
};

}  // namespace episwarm::EPISWARM_ISA
