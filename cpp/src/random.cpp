#include "episwarm/random.hpp"

#include <cmath>

#include "simd/kernels.hpp"

namespace episwarm {

std::vector<double> Random::normals(int count) {
  const int ready = count > 0 && has_spare_, pairs = (count - ready + 1) / 2;
  std::vector<double> values(ready + 2 * pairs), work(2 * pairs);
  if (ready) values[0] = normal();
  double *const points = values.data() + ready, *const radii = work.data();
  double* const logs = radii + pairs;
  // A point outside the circle is overwritten, which saves a branch that cannot be foreseen.
  for (int i = 0; i < pairs; i += radii[i] < 1) {
    const double a = points[2 * i] = 2 * uniform() - 1, b = points[2 * i + 1] = 2 * uniform() - 1;
    radii[i] = a * a + b * b;
  }
  kernels().log_of_each(pairs, radii, logs);
  for (int i = 0; i < pairs; ++i) {
    const double scale = std::sqrt(-2 * logs[i] / radii[i]);
    points[2 * i] *= scale, points[2 * i + 1] *= scale;
  }
  if (ready + 2 * pairs > count) spare_ = values.back(), has_spare_ = true, values.pop_back();
  return values;
}

}  // namespace episwarm
