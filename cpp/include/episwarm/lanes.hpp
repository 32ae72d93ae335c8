#pragma once

namespace episwarm {

/// Derived: the vectors in a block, which fill one AVX-512 register or several narrower ones.
constexpr int kLanes = 8;

/// Derived: a block's rows have the same size in bytes in either precision.
template <class Real>
constexpr int kLanesOf = kLanes * sizeof(double) / sizeof(Real);

}  // namespace episwarm
