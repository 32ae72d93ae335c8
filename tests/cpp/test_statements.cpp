// Conditions, first values, long steps, priors and joint problems.

#include <stdexcept>

#include "check.hpp"
#include "episwarm/detail/joint_problem.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

/// dA/dt = rate * A while t < end, from A = first. The registers are A, rate, end, first, t, N, 0.
Model growth_until() {
  Program program{1, 3, 1, {0}, {}, {}, {{7, 0}}, {}, {}};
  program.per_slope = {{Op::kWhere, 7, {4, 2, 1, 6}}};
  program.first_values = {{0, 3}};
  return Model(program, 0);
}

Schedule days_of_growth(int days) { return {days, 1, 1, 3, {0}, {}, {0, 1, 2}, {3}}; }

}  // namespace

TEST(a_switch_within_a_day_is_found_in_each_lane) {
  std::vector<Vector> rows;
  for (int i = 0; i < 11; ++i) rows.push_back({0.02, 0.77 * i, 5.0 + i});
  const Batch paths = Simulation(growth_until(), days_of_growth(9), {0}).run(batch_of(rows));
  for (int i = 0; i < 11; ++i)
    CHECK_NEAR(paths(i, 9), rows[i][2] * std::exp(0.02 * rows[i][1]), 1e-7);
}

TEST(a_burn_in_runs_before_day_0_and_long_steps_stop_where_they_are_told) {
  Schedule schedule = days_of_growth(900);
  schedule.burn_in = {100, 0}, schedule.longest_step = 50;
  const Simulation sparse = Simulation(growth_until(), schedule, {0}).stopping_at({0, 333, 900});
  const Batch path = sparse.run(batch_of({{1e-3, 512.5, 2}}));
  CHECK(path.length() == 3);
  CHECK_NEAR(path(0, 0), 2 * std::exp(0.1), 1e-6);
  CHECK_NEAR(path(0, 1), 2 * std::exp(0.433), 1e-6);
  CHECK_NEAR(path(0, 2), 2 * std::exp(0.6125), 1e-6);
}

TEST(a_densitys_residual_is_the_root_of_its_loss) {
  const Density gamma = Density{Density::kGamma, 0, 2, 3}.within(0, 100);
  CHECK_NEAR(gamma.mode, 4, 1e-6);
  CHECK_NEAR(std::pow(gamma.residual(10), 2), 3 - 2 * std::log(2.5), 1e-9);
  CHECK(gamma.residual(1) < 0);
}

// Rubin's (1981) eight schools, whose marginal posterior of the sd has a closed form.
TEST(a_pool_of_normal_parts_has_the_exact_posterior) {
  const Vector effects{28, 8, -3, 7, -1, 1, 18, 12}, errors{15, 10, 16, 11, 9, 11, 10, 18};
  std::vector<Function> schools;
  SearchSpace space{{-1e3, 0.01}, {1e3, 100}, {0, 0}};
  Pool pool{{}, 0, 1};
  for (int k = 0; k < 8; ++k) {
    schools.emplace_back(1, 1, [&, k](const Vector& x) {
      return Vector{(x[0] - effects[k]) / errors[k] / std::sqrt(2)};
    });
    space.lower.push_back(-1e3), space.upper.push_back(1e3), space.knees.push_back(0);
    pool.members.push_back(2 + k);
  }
  std::vector<JointPart> parts;
  for (int k = 0; k < 8; ++k) parts.push_back({&schools[k], {2 + k}});
  const JointProblem problem(parts, 2, {pool}, {{1, std::log(5.0), 1}}, space);

  double total = 0, mean_log_sd = 0, best = 0, mode = 0;
  for (double log_sd = std::log(0.01); log_sd < std::log(100.0); log_sd += 0.002) {
    double weights = 0, sum = 0, squares = 0,
           density = std::exp(-std::pow(log_sd - std::log(5.0), 2) / 2);
    for (int k = 0; k < 8; ++k) {
      const double weight = 1 / (errors[k] * errors[k] + std::exp(2 * log_sd));
      weights += weight, sum += weight * effects[k], squares += weight * effects[k] * effects[k];
      density *= std::sqrt(weight);
    }
    density *= std::exp((sum * sum / weights - squares) / 2) / std::sqrt(weights);
    total += density, mean_log_sd += density * log_sd;
    if (density > best) best = density, mode = log_sd;
  }

  const Result found = problem.fit(Vector(10, 20), 1'000'000, 2);
  CHECK(found.finished);
  CHECK_NEAR(std::log(found.x[1]), mode, 0.05);
  const BentDraws draws = problem.draws(found.x, 800, 1, true, 2);
  double drawn = 0;
  for (int i = 0; i < 800; ++i)
    drawn += std::log(space.box().from_unit(draws.points.get(i))[1]) / 800;
  CHECK_NEAR(drawn, mean_log_sd / total, 0.03);
  CHECK(draws.failed.empty());
}
