#include <algorithm>

#include "check.hpp"
#include "episwarm/infer/arrowhead.hpp"
#include "episwarm/infer/change_points.hpp"
#include "episwarm/sample.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

/// Nothing but a log-normal prior with median 1e-4.
class PriorAlone : public Function {
 public:
  PriorAlone()
      : Function(1, 1,
                 [](const Vector& x) { return Vector{std::log(x[0] / 1e-4) / std::sqrt(2)}; }) {}
  std::vector<int> log_prior_variables() const override { return {0}; }
};

}  // namespace

TEST(a_box_inverts_and_differentiates_each_of_its_scales) {
  const Box box({0, -1e9, 1e-3, -2, 0}, {1e9, 1e6, 10, 3, 1}, Scale::kSuited,
                {0.01, 0.01, 0, 0, 0});
  const Vector x{0.4, -0.3, 0.02, 1, 0.01}, unit = box.to_unit(x);
  for (int j = 0; j < box.dimension(); ++j) {
    Vector moved = unit;
    moved[j] += 1e-7;
    CHECK_NEAR(box.from_unit(unit)[j], x[j], 1e-12);
    CHECK_NEAR((box.from_unit(moved)[j] - x[j]) / 1e-7 / box.jacobian(j, x[j]), 1, 1e-4);
  }
}

TEST(mcmc_keeps_a_prior_where_the_scale_is_not_logarithmic) {
  const PriorAlone prior;
  const Box box({0}, {1});
  Batch walkers(32, 1);
  for (int w = 0; w < 32; ++w) walkers(w, 0) = 0.002 * (w + 1);
  const Batch kept = sample({prior, box, 1, 1}, walkers, 200, 200, 8, 1).kept;
  double mean = 0;
  for (int i = 0; i < kept.count(); ++i) mean += std::log(box.from_unit(kept.get(i))[0] / 1e-4);
  CHECK_NEAR(mean / kept.count(), 0, 0.1);
}

TEST(draws_follow_a_sharply_curved_ridge) {
  const Function ring(2, 2, [](const Vector& x) {
    return Vector{std::atan2(x[0], x[1]) / std::sqrt(2), (std::hypot(x[0], x[1]) - 1) / 0.01};
  });
  const Box square({-9, -9}, {9, 11}, Scale::kLinear);
  const BentDraws draws = bent_draws({ring, square}, {0.5, 0.5}, 300, 1);
  double spread = 0;
  for (int i = 0; i < 300; ++i) {
    const Vector x = square.from_unit(draws.points.get(i));
    CHECK_NEAR(std::hypot(x[0], x[1]), 1, 0.05);
    spread += std::pow(std::atan2(x[0], x[1]), 2) / 300;
  }
  CHECK(draws.refitted > 30 && draws.failed.empty());
  CHECK_NEAR(spread, 1, 0.25);
}

TEST(a_scan_finds_the_step_in_a_level) {
  constexpr int kDays = 39;
  const auto misses = [](const Vector& x) {
    Vector residuals;
    for (int day = 0; day <= kDays; ++day) {
      residuals.push_back(10 * std::log(x[x.size() == 1 ? 0 : day] / (day < 25 ? 2 : 3)));
    }
    return residuals;
  };
  const Function single(1, kDays + 1, misses), daily(kDays + 1, kDays + 1, misses);
  const double level = std::pow(2, 25 / 40.0) * std::pow(3, 15 / 40.0);
  std::vector<int> slots(kDays + 1);
  std::iota(slots.begin(), slots.end(), 0);
  const Scan scan = scan_change_points({single, {level}, {0}}, Box({0.1}, {10}),
                                       {daily, Vector(kDays + 1, level), slots},
                                       {{}, kDays, kDays + 1, {{{0}, 0}}, 6, 7});
  CHECK(scan.edits.size() == 1 && scan.edits[0].added == std::vector<int>{25});
  CHECK_NEAR(scan.edits[0].gain, 100 * std::pow(std::log(1.5), 2) * 25 * 15 / 40 - 6, 0.05);
}

TEST(an_arrowhead_solves_a_linear_hierarchy) {
  // The common value is near 1, and each of three groups' near it and near its own datum.
  const Function pooled(4, 7, [](const Vector& x) {
    Vector residuals{std::log(x[0])};
    for (int g = 1; g <= 3; ++g) {
      residuals.insert(residuals.end(), {std::log(x[g] / x[0]), std::log(x[g]) - g});
    }
    return residuals;
  });
  Search search;
  search.starts = {Vector(4, 1)};
  const Result result = minimize_arrowhead(pooled, Vector(4, 1e-3), Vector(4, 1e3), 1, 3, search);
  CHECK(result.finished);
  CHECK_NEAR(std::log(result.x[0]), 3 / 2.5, 1e-4);
  const Arrowhead matrix(pooled, result.x, 1, 3);
  CHECK_NEAR(matrix.spreads()[0], std::sqrt(1 / 5.0), 1e-4);
  Vector rows(4 * 4000);
  matrix.draw(4000, 1, rows.data());
  double square = 0;
  for (int i = 0; i < 4000; ++i) square += std::pow(rows[4 * i + 3], 2) / 4000;
  CHECK_NEAR(square, std::pow(matrix.spreads()[3], 2), 0.03);
}
