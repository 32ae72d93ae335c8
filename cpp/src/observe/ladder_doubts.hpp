#pragma once

#include "ladder.hpp"

namespace episwarm::detail {

/// Fills in what was set aside and the pivot, given the rows and a ladder that has seen all times.
void add_doubts(Completion& done, const Ladder& ladder, const Revisions& found);

}  // namespace episwarm::detail
