#include "check.hpp"
#include "episwarm/random.hpp"
#include "episwarm/sample.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

/// x0 is normal about 0.5 with spread 0.01, and x1 - x0 about 0 with spread 0.02.
const Function kNormal(2, 2, [](const Vector& x) {
  return Vector{(x[0] - 0.5) / 0.01 / std::sqrt(2), (x[1] - x[0]) / 0.02 / std::sqrt(2)};
});
const Box kSquare({0, 0}, {1, 1}, Scale::kLinear);

double moment(const Batch& draws, int j, int power, double centre = 0.5) {
  double sum = 0;
  for (int i = 0; i < draws.count(); ++i) sum += std::pow(draws(i, j) - centre, power);
  return sum / draws.count();
}

}  // namespace

TEST(keyed_streams_are_uniform_normal_and_unrelated) {
  constexpr int kCount = 20'000;
  double mean = 0, square = 0, product = 0;
  for (int i = 0; i < kCount; ++i) {
    mean += Random(5, i).uniform() / kCount;
    square += std::pow(Random(6, i).normal(), 2) / kCount;
    product += Random(5, i).normal() * Random(5, i + 1).normal() / kCount;
  }
  CHECK_NEAR(mean, 0.5, 0.01);
  CHECK_NEAR(square, 1, 0.04);
  CHECK_NEAR(product, 0, 0.03);
}

TEST(laplace_is_exact_for_a_normal_density) {
  const Posterior posterior{kNormal, kSquare};
  const Vector covariance = laplace_covariance(posterior, {0.5, 0.5});
  CHECK_NEAR(covariance[1], 1e-4, 1e-6);
  CHECK_NEAR(covariance[3], 5e-4, 5e-6);
  CHECK_NEAR(moment(laplace_draws(posterior, {0.5, 0.5}, 3001, 1, true), 1, 2), 5e-4, 5e-5);
}

TEST(laplace_draws_at_a_bound_are_half_normal) {
  const Box half({0.5, 0}, {1.5, 1}, Scale::kLinear);
  const Batch draws = laplace_draws({kNormal, half}, {0, 0.5}, 4000, 2, false);
  CHECK_NEAR(moment(draws, 0, 1, 0), 0.01 * std::sqrt(2 / 3.14159), 4e-4);
}

TEST(mcmc_finds_the_variance_from_a_poor_start_on_any_threads) {
  Batch walkers(24, 2);
  Random random(3, 0);
  for (int w = 0; w < 24; ++w) walkers.set(w, Vector{random.uniform(), random.uniform()}.data());
  const Chains chains = sample({kNormal, kSquare, 1, 1}, walkers, 400, 200, 8, 4);
  CHECK_NEAR(moment(chains.kept, 1, 2), 5e-4, 7e-5);
  CHECK(chains.kept.get(4799) ==
        sample({kNormal, kSquare, 1, 2}, walkers, 400, 200, 8, 4).kept.get(4799));
}

TEST(normals_are_those_drawn_one_by_one) {
  Random together(3, 0), singly(3, 0);
  for (int count : {0, 1, 0, 2, 5, 1, 8, 101, 3}) {
    const Vector values = together.normals(count);
    CHECK(static_cast<int>(values.size()) == count);
    for (double value : values) CHECK_NEAR(value, singly.normal(), 1e-14);
  }
  CHECK_NEAR(together.normal(), singly.normal(), 1e-14);
  CHECK(together.bits() == singly.bits());
}
