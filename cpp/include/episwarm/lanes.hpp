#pragma once

namespace episwarm {

/// Parameter vectors in a block: one AVX-512 register, or several narrower ones.
constexpr int kLanes = 8;

}  // namespace episwarm
