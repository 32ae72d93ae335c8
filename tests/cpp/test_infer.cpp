#include <algorithm>

#include "check.hpp"
#include "episwarm/detail/importance.hpp"
#include "episwarm/detail/profile.hpp"
#include "episwarm/detail/stage_search.hpp"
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

/// SIR with 60 days of cases, whose beta falls from 0.4 to 0.15 on day 30. The variables are beta,
/// gamma and I(0), and only beta varies.
StagedProblem falling_outbreak() {
  Schedule schedule{60, 2, 1e7, 3, {1, 0, 0.15}, {30}, {0, 1, 3, 5, 1, 3}, {4, 2, 4, 4}};
  const Batch total = Simulation(Model("sir"), schedule, {3}).run(batch_of({{0.4, 0.2, 100}}));
  std::vector<Report> reports;
  for (int day = 1; day <= 60; ++day) {
    reports.push_back({std::round(total(0, day) - total(0, day - 1)), day, day - 1});
  }
  ObservationModel::Settings settings;
  settings.noise = Noise::kPoisson;
  schedule.stage_starts = {}, schedule.parameter_slots = {0, 1, 3};
  return {Model("sir"),
          schedule,
          {{3, {reports, settings}}},
          {{0, std::log(0.3), 1}, {1, std::log(0.2), 0.01}},
          {{0.01, 0.01, 1}, {2, 1, 1e4}, {}},
          {0.2, 0.2, 300},
          {{0, 0.6, true}}};
}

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

TEST(a_split_shares_a_rates_prior_and_smooths_its_steps) {
  const StagedProblem single = falling_outbreak(), split = single.split({20, 30});
  const Batch x = batch_of({{0.21, 0.5, 0.4, 0.1, 100}});
  const auto half_square = [](double ratio, double sd) {
    return std::pow(std::log(ratio) / sd, 2) / 2;
  };
  double priors =
      half_square(0.21 / 0.2, 0.01) + half_square(0.4 / 0.5, 0.6) + half_square(0.1 / 0.4, 0.6);
  for (double beta : {0.5, 0.4, 0.1}) priors += half_square(beta / 0.3, 1) / 3;
  CHECK_NEAR(losses_of(*split.objective(), x)[0] - losses_of(*split.likelihood(), x)[0], priors,
             1e-7);
  CHECK(losses_of(*split.likelihood(), batch_of({split.start()})) ==
        losses_of(*single.likelihood(), batch_of({single.start()})));
  const Vector merged = single.carried_over(split, x.get(0));
  CHECK_NEAR(merged[0], (20 * 0.5 + 10 * 0.4 + 31 * 0.1) / 61, 1e-14);
  CHECK(merged[1] == 0.21 && merged[2] == 100);
  CHECK_THROWS(std::invalid_argument, "one stage", split.split({5}));
}

TEST(the_search_finds_a_planted_change_point) {
  int fits = 0;
  const ChosenStages best =
      choose_stages(falling_outbreak(), 7, 1, [&](int done, int) { fits = done; });
  CHECK(best.change_points == std::vector{30} && fits > 2);
  CHECK_NEAR(best.x[1], 0.4, 0.005);
  CHECK_NEAR(best.x[2], 0.15, 0.005);
  CHECK(choose_stages(falling_outbreak(), 7, 3).x == best.x);
}

TEST(importance_sampling_keeps_a_prior_where_the_scale_is_not_logarithmic) {
  const PriorAlone prior;
  const Box box({0}, {1}, Scale::kSuited, {1e-4});
  const ImportanceSample found = importance_sample({prior, box, 1, 1}, box.to_unit({1e-4}), 1);
  double mean = 0, square = 0;
  for (int i = 0; i < found.points.count(); ++i) {
    const double z = std::log(box.from_unit(found.points.get(i))[0] / 1e-4);
    mean += found.weights[i] * z, square += found.weights[i] * z * z;
  }
  CHECK(found.effective_size >= 150);
  CHECK_NEAR(mean, 0, 0.2);
  CHECK_NEAR(square, 1, 0.3);
  const Function failing(1, 0, [](const Vector&) { return Vector{std::nan("")}; });
  CHECK_THROWS(std::domain_error, "no intervals", importance_sample({failing, box}, {0.5}, 1));
}

TEST(a_profile_refits_the_other_variables) {
  // With the second refitted, the loss is half the square of the first.
  const Function ridge(2, 2, [](const Vector& x) { return Vector{x[0] - x[1], x[1]}; });
  const auto profile = profile_deviance(ridge, {{-1, -9}, {9, 9}, {}}, {0, 0}, 0, 3.84);
  for (const auto& [value, deviance] : profile) CHECK_NEAR(deviance, value * value, 1e-5);
  CHECK(profile.size() > 6 && profile.begin()->first == -1 && profile.rbegin()->second > 3.84);
}
