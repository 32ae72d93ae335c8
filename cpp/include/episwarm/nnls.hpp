#pragma once

namespace episwarm {

/// The x >= 0 that minimises |A x - b|, by the active-set method of Lawson and Hanson (1974).
/// `matrix` holds A column by column. Of columns that rounding cannot tell apart, one is used.
void nnls(const double* matrix, int rows, int columns, const double* b, double* x);

}  // namespace episwarm
