#include <stdexcept>

#include "check.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

template <class Term>
void check_sum(Loss loss, Term term) {
  const Batch x = batch_of({{1.6, 0.5}});
  const Batch ill = Simulation(Model("sir"), school_schedule(13, 4), {1}).run(x);
  double expected = 0;
  for (const Observation& seen : school_counts().observations)
    expected += term(seen.value, ill(0, seen.day));
  CHECK_NEAR(losses_of(school(loss), x)[0] / expected, 1, 1e-9);
}

}  // namespace

TEST(losses_match_their_formulas) {
  check_sum(Loss::kL1, [](double y, double m) { return std::abs(y - m) / 1559; });
  check_sum(Loss::kL2, [](double y, double m) { return (y - m) * (y - m); });
  check_sum(Loss::kLog,
            [](double y, double m) { return std::pow(std::log1p(y) - std::log1p(m), 2); });
  check_sum(Loss::kPoisson,
            [](double y, double m) { return m - y * std::log(m) + std::lgamma(y + 1); });
  check_sum(Loss::kNegbin, [](double y, double m) {
    const double k = 7.5;
    return std::lgamma(k) + std::lgamma(y + 1) - std::lgamma(y + k) - k * std::log(k / (k + m)) -
           y * std::log(m / (k + m));
  });
}

TEST(residuals_make_up_the_loss_to_within_a_constant) {
  for (Loss loss : {Loss::kL2, Loss::kLog, Loss::kPoisson, Loss::kNegbin}) {
    const Problem problem = school(loss);
    const ResidualShape shape = problem.residual_shape();
    Batch residuals;
    Vector rest = losses_of(problem, batch_of({{1.6, 0.5}, {1.9, 0.4}}), 1, &residuals);
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < shape.count - shape.curvature_only; ++j)
        rest[i] -= std::pow(residuals(i, j), 2);
    }
    CHECK_NEAR(rest[0], rest[1], 1e-7);
  }
}

TEST(a_diverging_lane_loses_and_leaves_its_neighbours_alone) {
  const Problem problem = school(Loss::kL2, 1);
  const Vector losses = losses_of(problem, batch_of({{1e9, 1e9}, {1.7, 0.45}, {NAN, 1}}));
  CHECK(losses[0] == INFINITY && losses[2] == INFINITY);
  CHECK(losses[1] == losses_of(problem, batch_of({{1.7, 0.45}}))[0]);
}

TEST(bad_problems_are_refused) {
  const Model sir("sir");
  const Schedule schedule = school_schedule(13, 1);
  using Error = std::invalid_argument;
  CHECK_THROWS(Error, "outside", Problem(sir, school_schedule(5, 1), {school_counts()}, Loss::kL2));
  CHECK_THROWS(Error, "at least one", Problem(sir, schedule, {}, Loss::kL2));
  CHECK_THROWS(Error, "cannot score", Problem(sir, schedule, {{1, {{-2, 1}}}}, Loss::kPoisson));
  CHECK_THROWS(Error, "dispersion", Problem(sir, schedule, {{1, {{2, 1}}}}, Loss::kNegbin));
  CHECK_THROWS(Error, "slot",
               Problem(sir, schedule, {school_counts()}, Loss::kPoisson, {{40, 0, 1}}));
  CHECK_THROWS(Error, "Expected vectors of 2", losses_of(school(Loss::kL2), Batch(3, 5)));
}
