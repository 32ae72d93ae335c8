#pragma once

namespace episwarm {

constexpr double kPi = 3.141592653589793;
constexpr double kHalfLogTwoPi = 0.9189385332046728;

}  // namespace episwarm
