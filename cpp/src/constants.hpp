#pragma once

namespace episwarm {

constexpr double kPi = 3.141592653589793;
constexpr double kHalfLogTwoPi = 0.9189385332046728;
/// In counts. Keeps the likelihood finite where the model expects nothing at all.
constexpr double kLeastMean = 1e-9;

}  // namespace episwarm
