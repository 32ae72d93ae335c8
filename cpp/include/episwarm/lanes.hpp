#pragma once

namespace episwarm {

/// Parameter vectors in a block: one AVX-512 register, or several narrower ones.
constexpr int kLanes = 8;

/// A block's rows have the same size in bytes in either precision.
template <class Real>
constexpr int kLanesOf = kLanes * sizeof(double) / sizeof(Real);

}  // namespace episwarm
