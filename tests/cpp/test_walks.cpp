#include "check.hpp"
#include "episwarm/infer/renewal.hpp"
#include "episwarm/infer/smooth_rates.hpp"
#include "episwarm/observe/late_reports.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

constexpr int kSweeps = 48;

/// Counts that grow by 5% a day, on days 5 to 24.
ObservationModel growing(Noise noise, std::vector<double> delay) {
  ObservationModel::Settings settings;
  settings.noise = noise;
  settings.delay = std::move(delay);
  std::vector<Report> reports;
  for (int day = 5; day < 25; ++day) {
    reports.push_back({std::round(1e4 * std::pow(1.05, day)), day, day - 1});
  }
  return {reports, settings};
}

}  // namespace

TEST(reports_score_alike_one_at_a_time_and_in_a_batch) {
  for (Noise noise : {Noise::kNegbin, Noise::kPoisson, Noise::kLogNormal, Noise::kNormal}) {
    const ObservationModel model = growing(noise, {});
    Vector total;
    for (int day = 0; day < 25; ++day) total.push_back(2e4 * day);
    double loss = model.widening(20);
    for (const Report& report : model.reports()) {
      loss += model.misfit(report, 2e4, 20);
      const double slope =
          (model.misfit(report, 2e4 + 1, 20) - model.misfit(report, 2e4 - 1, 20)) / 2;
      CHECK_NEAR(model.score(report, 2e4, 20).slope, slope, 1e-8);
    }
    CHECK_NEAR(-loss, model.log_likelihood(batch_of({total}), 20)[0], 1e-6);
  }
}

TEST(one_report_has_the_textbook_likelihood) {
  const auto loss = [](Noise noise, const Report& report, double mean, double k) {
    ObservationModel::Settings settings;
    settings.noise = noise;
    const ObservationModel model({report}, settings);
    return model.misfit(report, mean, k) + model.widening(report, k);
  };
  for (double y : {0, 1, 7, 8, 5000}) {
    const double mean = 1.1 * y + 2, ways = -std::lgamma(y + 1);
    CHECK_NEAR(-loss(Noise::kPoisson, {y, 1, 0}, mean, 1), ways + y * std::log(mean) - mean, 1e-8);
    for (double k : {0.05, 7.9, 8.0, 1e4}) {
      const double expected = ways + std::lgamma(y + k) - std::lgamma(k) +
                              k * std::log(k / (k + mean)) + y * std::log(mean / (k + mean));
      CHECK_NEAR(-loss(Noise::kNegbin, {y, 1, 0}, mean, k), expected, 1e-8);
    }
  }
  CHECK_NEAR(std::exp(-loss(Noise::kBinomial, {0.4, 1, 0, 5}, 0.3, 1)), 10 * 0.09 * 0.343, 1e-12);
  const double density = std::exp(-0.5) / std::sqrt(2 * std::acos(-1));  // one sd from the centre
  CHECK_NEAR(std::exp(-loss(Noise::kNormal, {10, 1, 0}, 12, 25)), density / 2, 1e-12);
  CHECK_NEAR(std::exp(-loss(Noise::kLogNormal, {10, 1, 0}, 10 * std::exp(0.2), 25)), density / 2,
             1e-9);
}

TEST(steady_growth_has_the_rt_of_euler_and_lotka) {
  const Renewal model({{{0.5, 0.5}, growing(Noise::kNegbin, {0.2, 0.5, 0.3})}}, Vector(25), 3, {},
                      {});
  const WalkPosterior posterior = model.posterior(2, kSweeps);
  const double expected = 1 / (0.5 / 1.05 + 0.5 / 1.05 / 1.05);
  const Batch estimate = batch_of({posterior.estimate()});
  CHECK_NEAR(model.rt(estimate)(0, 15), expected, 0.005);
  CHECK_NEAR(model.rt(posterior.draws(9, 1))(8, 15), expected, 0.05);
  CHECK_NEAR(model.rt(posterior.sample(2, 4, 2, 1))(7, 15), expected, 0.05);
  CHECK_NEAR(model.expected(estimate, 3)(0, 27) / (1e4 * std::pow(1.05, 27)), 1, 0.02);
  CHECK_NEAR(model.growth(21, 24).rate, std::log(1.05), 0.005);
  CHECK(model.growth(21, 24).chance_rising > 0.99);
  CHECK(model.project(estimate, 3, {}, {{0, 0, 0, 0}}, 1)(0, 2) < 1);
  CHECK(std::isfinite(losses_of(model, estimate)[0]));
  CHECK_THROWS(std::invalid_argument, "sum to 1",
               Renewal({{{0.5}, growing(Noise::kNegbin, {})}}, Vector(25), 3, {}, {}));
}

TEST(a_smooth_rate_finds_steady_growth) {
  // The variables are beta in each of three stages, and the first infectious.
  Schedule schedule{24,          1, 1e14, 4, {0.2, 1, 0}, {8, 16}, {0, 4, 5, 1, 4, 5, 2, 4, 5},
                    {6, 3, 6, 6}};
  const SmoothRates rates{Model("sir"),
                          schedule,
                          {{3, growing(Noise::kPoisson, {0.5, 0.5}), -1}},
                          {0},
                          {},
                          {0.01, 0.01, 0.01, 1},
                          {2, 2, 2, 1e8},
                          {0.2, 0.2, 0.2, 1e4},
                          1};
  const WalkPosterior posterior = rates.posterior({}, 2, kSweeps);
  CHECK_NEAR(posterior.estimate()[1], 0.2 + std::log(1.05), 0.002);
  CHECK_NEAR(posterior.draws(3, 1)(2, 1), 0.2 + std::log(1.05), 0.005);
}

TEST(the_ladder_finds_the_share_that_is_in) {
  Triangle triangle{30, 3, 29, {}, 7};
  for (int row = 0; row < 30; ++row) triangle.known.insert(triangle.known.end(), {2e4, 11e4, 1e5});
  const std::vector<Outstanding> rows = estimate_outstanding(triangle);
  CHECK_NEAR(rows[29].share, 0.2, 1e-3);
  CHECK_NEAR(rows[28].share, 1.1, 1e-3);
  CHECK_NEAR(rows[28].removed, 0.1, 1e-3);
  CHECK(rows[27].share == 1);
  CHECK_NEAR(draw_final_counts({rows[29]}, {2e4}, batch_of({{1e5}}), {100}, 1)(0, 0), 1e5, 3e4);
}
