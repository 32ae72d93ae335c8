#include "check.hpp"
#include "episwarm/detail/hamiltonian.hpp"
#include "episwarm/detail/mixing.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

/// dA/dt = rate * A + inflow, from A = first. The registers are A, rate, inflow, first, t, N, 1.
Problem growth_with_inflow(Loss loss) {
  Program program{1, 3, 1, {1}, {}, {}, {{1, 0, 2, 6}}, {}, {}};
  program.first_values = {{0, 3}};
  Series series{0, {}, 4};
  for (int day = 1; day <= 9; ++day) series.observations.push_back({10.0 + day * day, day});
  return {Model(program, 0), {9, 2, 1, 3, {0, 20}, {}, {0, 1, 2}, {3}}, {series}, loss};
}

/// x0 is normal about 0.5 with sd 0.01, and x1 - x0 about 0 with sd 0.02.
class Ridge : public Function {
 public:
  Ridge()
      : Function(2, 2, [](const Vector& x) {
          return Vector{(x[0] - 0.5) / 0.01 / std::sqrt(2), (x[1] - x[0]) / 0.02 / std::sqrt(2)};
        }) {}

  bool has_gradient() const override { return true; }
  void gradient(const double* x, int count, double* losses, double* slopes) const override {
    if (losses) evaluate(x, count, 0, losses, nullptr);
    for (int i = 0; i < count; ++i) {
      const int at = i / kLanes * 2 * kLanes + i % kLanes;
      slopes[at + kLanes] = (x[at + kLanes] - x[at]) / 4e-4;
      slopes[at] = (x[at] - 0.5) / 1e-4 - slopes[at + kLanes];
    }
  }
};

}  // namespace

TEST(a_gradient_is_that_of_finite_differences_in_every_lane) {
  for (Loss loss : {Loss::kL2, Loss::kNegbin}) {
    const Problem problem = growth_with_inflow(loss);
    CHECK(problem.has_gradient());
    std::vector<Vector> rows;
    for (int i = 0; i < 11; ++i) rows.push_back({0.1 + 0.01 * i, 2, 5.0 + i});
    Batch slopes(11, 3);
    AlignedVector losses(2 * kLanes);
    problem.gradient(batch_of(rows).block(0), 11, losses.data(), slopes.block(0));
    for (int i = 0; i < 11; ++i) {
      for (int j = 0; j < 3; ++j) {
        std::vector<Vector> pair{rows[i], rows[i]};
        pair[0][j] += 1e-6, pair[1][j] -= 1e-6;
        const Vector ends = losses_of(problem, batch_of(pair));
        CHECK_NEAR(slopes(i, j), (ends[0] - ends[1]) / 2e-6, 1e-5 * (1 + std::abs(slopes(i, j))));
      }
    }
  }
}

TEST(hamiltonian_chains_are_reflected_at_a_bound_and_mix) {
  const Ridge ridge;
  const Box half({0.5, 0}, {1.5, 1}, Scale::kLinear);
  const Posterior posterior{ridge, half, 1, 1};
  Hamiltonian chains(posterior, {0, 0.5}, laplace_draws(posterior, {0, 0.5}, kLanes, 1, false), 1);
  chains.warm_up();
  const auto [kept, divergent] = chains.run(400);
  Vector states(2 * kept.count());
  kept.copy_rows(states.data());
  double mean = 0;
  for (int i = 0; i < kept.count(); ++i) mean += kept(i, 0) / kept.count();
  CHECK_NEAR(mean, 0.01 * std::sqrt(2 / 3.14159), 6e-4);
  CHECK(divergent == 0);
  for (const Mixing& one : mixing_of(states.data(), 400, kLanes, 2, 1)) {
    CHECK(one.r_hat < 1.02 && one.bulk_size > 400);
  }
}
