#include <algorithm>
#include <cmath>

#include "check.hpp"
#include "episwarm/random.hpp"
#include "examples.hpp"
#include "infer/band.hpp"

using namespace examples;

// The rows are triangular, so the determinant is known and the fit is exact.
TEST(a_band_solves_its_normal_equations) {
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed, 0);
    const int n = 1 + random.below(30);
    std::vector<std::pair<int, int>> columns;
    for (int i = 0; i < n; ++i) columns.emplace_back(std::max(i - random.below(12), 0), i + 1);
    BandedRows rows(columns, seed % 2);
    Vector weights(rows.size()), pulls(rows.size()), x(in_whole_tiles(n));
    std::vector<Vector> dense(n, Vector(n + 1));
    for (int r = 0; r < n; ++r) {
      Vector row(n + 1);
      for (int j = columns[r].first; j <= r; ++j) {
        rows.row(r).at(j) = row[j] = j == r ? 3 : random.normal() / 2;
      }
      weights[r] = 0.5 + random.uniform(), pulls[r] = random.normal();
      row[n] = pulls[r] / weights[r];
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= n; ++j) dense[i][j] += weights[r] * row[i] * row[j];
      }
    }
    BandMatrix band(n, {&rows});
    BandMatrix whole = band;
    whole.clear();
    whole.add(rows, weights, pulls, x);
    // The same matrix, as a sum of two.
    band.set_to_sum(whole, -3, whole), band.set_to_sum(band, 3, whole);
    double log_determinant = 2 * band.factorise();
    band.solve_transposed(x), band.solve(x);
    const Vector fitted = rows.times(x);
    for (int i = 0; i < n; ++i) {
      CHECK_NEAR(std::inner_product(x.begin(), x.begin() + n, dense[i].begin(), 0.0), dense[i][n],
                 1e-9);
      CHECK_NEAR(fitted[i], pulls[i] / weights[i], 1e-9);
      log_determinant -= std::log(9 * weights[i]);
    }
    CHECK_NEAR(log_determinant, 0, 1e-9);
  }
}

TEST(a_band_that_is_not_positive_definite_has_no_determinant) {
  BandedRows rows({{0, 2}}, false);
  rows.row(0).at(0) = 1;
  BandMatrix band(2, {&rows});
  Vector gradient(in_whole_tiles(2));
  band.clear();
  band.add(rows, {1}, {0}, gradient);
  CHECK(std::isnan(band.factorise()));
}
