#pragma once

#include <vector>

#include "episwarm/program.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// A checked Program in the form that the interpreter runs.
struct Bytecode {
  explicit Bytecode(const Program& program);
  Bytecode(const Bytecode&) = delete;
  Bytecode& operator=(const Bytecode&) = delete;

  Machine machine;  ///< points into the members below

 private:
  std::vector<double> constants_;
  std::vector<int> readings_, per_stage_, per_day_, per_slope_[3], slopes_[3];
};

}  // namespace episwarm
