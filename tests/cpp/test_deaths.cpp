#include <stdexcept>

#include "check.hpp"
#include "episwarm/deaths.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/nnls.hpp"
#include "episwarm/random.hpp"

using namespace episwarm;

TEST(nnls_meets_the_conditions_of_optimality) {
  for (int trial = 0; trial < 200; ++trial) {
    Random random(1, trial);
    const int rows = 1 + random.below(20), columns = 2 + random.below(12);
    std::vector<double> a(rows * columns), b(rows), x(columns);
    for (double& value : a) value = random.normal();
    for (double& value : b) value = random.normal();
    for (int i = 0; trial % 2 && i < rows; ++i) a[i] = trial % 4 == 1 ? 0 : a[rows + i];
    nnls(a.data(), rows, columns, b.data(), x.data());
    for (int k = 0; k < rows * columns; ++k) b[k % rows] -= a[k] * x[k / rows];
    for (int j = 0; j < columns; ++j) {
      double slope = 0;
      for (int i = 0; i < rows; ++i) slope += a[j * rows + i] * b[i];
      CHECK(x[j] >= 0 && slope < 1e-9);
      if (x[j] > 0) CHECK_NEAR(slope, 0, 1e-9);
    }
  }
}

TEST(deaths_give_back_a_logistic_wave) {
  Series deaths{0, {}};
  for (int day = 1; day <= 120; ++day) {
    deaths.observations.push_back({500 / (1 + std::exp(-0.1 * (day - 14 - 50))), day});
  }
  DeathsModel model;
  model.shortest = model.longest = 14;
  const DeathsProblem problem(model, deaths, Loss::kL2);
  const Result result = minimize(problem, {0, 0.01, 0.1}, {120, 1, 10});
  CHECK_NEAR(result.x[0], 50, 1e-4);
  CHECK_NEAR(result.x[2], 1, 1e-4);
  Batch best(1, 3);
  best.set(0, result.x.data());
  CHECK_NEAR(problem.weights(best)(0, 0), 500, 1e-3);
  CHECK_THROWS(std::invalid_argument, "slot", DeathsProblem(model, deaths, Loss::kPoisson));
}
