#pragma once

#include <functional>

namespace episwarm {

/// Told the steps that are done, and how many there are, or 0 if that is not known. May be empty.
using Progress = std::function<void(int done, int total)>;

}  // namespace episwarm
