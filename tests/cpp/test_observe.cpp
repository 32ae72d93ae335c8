#include "check.hpp"
#include "episwarm/forecast/network_projection.hpp"
#include "episwarm/forecast/projection.hpp"
#include "episwarm/observe/samplers.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

ObservationModel weekly(Noise noise) {
  ObservationModel::Settings settings;
  settings.noise = noise;
  settings.period = 7;
  return {{{70, 7, 0}, {84, 13, 7}}, settings};
}

/// SIR's infections and removals, with beta and gamma, S, I and R, and the time as parameters.
NextGeneration sir_matrix() {
  Program program;
  program.states = 1, program.parameters = 7, program.temporaries = 4;
  program.constants = {0};
  constexpr int kProbe = 0, kBeta = 1, kGamma = 2, kS = 4, kN = 9, kZero = 10;
  program.slopes = {{kZero, kZero}};
  program.per_day = {{Op::kDivide, 11, {kS, kN}},
                     {Op::kDotTimes, 12, {kBeta, 11, kProbe}},
                     {Op::kDot, 13, {kGamma, kProbe}}};
  program.readings = {12, 13};
  return {Model(program, 0), 3, {1}, {{-1, 0, true}, {0, -1, false}}, false, 763};
}

}  // namespace

TEST(gamma_draws_have_its_moments) {
  for (double shape : {0.3, 1.0, 40.0}) {
    Random random(1, 0);
    double mean = 0, square = 0;
    for (int i = 0; i < 40'000; ++i) {
      const double value = draw_gamma(shape, random);
      mean += value / 40'000, square += value * value / 40'000;
    }
    CHECK_NEAR(mean / shape, 1, 0.03);
    CHECK_NEAR((square - mean * mean) / shape, 1, 0.08);
  }
}

TEST(a_report_sums_its_days_after_the_delay) {
  ObservationModel::Settings settings;
  settings.delay = {0, 0.5, 0.5};
  settings.weekdays = {1, 1, 1, 2, 1, 1, 1};
  settings.noise = Noise::kPoisson;
  const ObservationModel model({{4, 3, 2}, {9, 5, 3}}, settings);
  const Batch total = batch_of({{0, 1, 2, 6, 12, 20}});
  const Batch means = model.expected(total);
  CHECK_NEAR(means(0, 0), 2, 1e-12);
  CHECK_NEAR(means(0, 1), 7.5, 1e-12);
  const double expected = 4 * std::log(2.0) + 9 * std::log(7.5) - 9.5 - std::log(24.0 * 362880);
  CHECK_NEAR(model.log_likelihood(total, 1)[0], expected, 1e-7);
  CHECK_THROWS(std::invalid_argument, "end before", model.expected(batch_of({{0, 1}})));
  CHECK_THROWS(std::invalid_argument, "out of order", ObservationModel({{1, 3, 2}, {1, 2, 1}}, {}));
}

TEST(the_next_generation_matrix_gives_sirs_number) {
  CHECK_NEAR(sir_matrix().at(batch_of({{1.5, 0.5, 1, 381.5, 100, 0, 0}}))[0], 1.5, 1e-9);
  const Batch x = batch_of({{1.7, 0.45}});
  const Batch outputs = Simulation(Model("sir"), school_schedule(13, 4), {0, 1, 2}).run(x);
  const Batch numbers = sir_matrix().along(batch_of({{1.7, 0.45, 1}}), {}, outputs, 13);
  CHECK_NEAR(numbers(0, 9), 1.7 / 0.45 * outputs(0, 9) / 763, 1e-9);
}

TEST(a_projection_goes_on_from_the_past_on_any_threads) {
  const Batch x = batch_of(std::vector<Vector>(501, {0.6, 0.45}));
  const Batch whole = Simulation(Model("sir"), school_schedule(20, 4), {3}).run(x);
  ObservationModel::Settings settings;
  settings.noise = Noise::kPoisson;
  const ObservationModel cases({{whole(0, 13) - whole(0, 6), 13, 6}}, settings);
  const Projection projection{
      Model("sir"), school_schedule(13, 4), {{3, cases}}, {{0, true, 0, 5}}, sir_matrix()};
  const auto reports = project(projection, x, 7, {}, {{}, {{0, 2, 0, 0}}}, 1, 1);
  double held = 0, stopped = 0;
  for (int i = 0; i < x.count(); ++i) {
    for (int day = 0; day < 7; ++day) held += reports[0](i, day);
    for (int day = 2; day < 7; ++day) stopped += reports[1](i, day);
  }
  CHECK_NEAR(held / x.count() / (whole(0, 20) - whole(0, 13)), 1, 0.04);
  CHECK(stopped == 0);
  const Drift drift{10, 0.1, 0.2, 20, 0.04, 6};
  CHECK(project(projection, x, 7, drift, {{}}, 1, 1)[0].get(500) ==
        project(projection, x, 7, drift, {{}}, 1, 2)[0].get(500));
}

TEST(a_curves_growth_fades) {
  Batch totals(1, 44);
  for (int day = 0; day < totals.length(); ++day) totals(0, day) = 50 * std::exp(0.1 * day);
  Drift drift;
  drift.damping_days = 5;
  const Batch path = project_curves(weekly(Noise::kNegbin), totals, {20}, 13, drift, 6, 1);
  CHECK_NEAR(std::log(path(0, 40) / path(0, 39)), 0.1 * std::exp(-11 / 5.0), 1e-9);
}

TEST(a_network_is_projected_under_its_mean_travel) {
  NetworkProjection towns;
  towns.regions = {"a", "b"};
  towns.recent = {{{0, 1, 0.3}}, {{0, 1, 0.1}}};
  towns.travel_factors = {1, 1, 1};
  const Batch states = batch_of({{0, 0, 100, 0, 0, 0, 0, 0}});
  const Batch rates = batch_of({{0, 0, 0, 0, 0, 1, 0, 0}});
  double cases[6], active[6];
  project_network(towns, states, rates, {}, {}, 1, 1, cases, active);
  CHECK_NEAR(cases[4], 10, 1e-12);
  CHECK_NEAR(active[5], 10 + 0.2 * 90, 1e-12);
  towns.travel_factors = {20};
  CHECK_THROWS(std::invalid_argument, "outflow from a",
               project_network(towns, states, rates, {}, {}, 1, 1, cases, active));
}
