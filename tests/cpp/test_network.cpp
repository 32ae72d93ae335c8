#include "check.hpp"
#include "episwarm/detail/dispersion.hpp"
#include "episwarm/detail/pooled_network.hpp"
#include "episwarm/detail/published_network.hpp"
#include "episwarm/forecast/network_projection.hpp"
#include "episwarm/observe/samplers.hpp"
#include "episwarm/random.hpp"

using namespace episwarm;

namespace {

constexpr int kRegions = 8;  // more than one tile, and not a whole number of them

Batch random_batch(int count, int length, double scale, int key) {
  Batch batch(count, length);
  Random random(key, 0);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < length; ++j) batch(i, j) = scale * random.uniform();
  }
  return batch;
}

PooledData one_region() {
  const PooledRate alpha{{3, 8}, {1, 1}, 0, std::log(0.5), {1}, {1}};
  return {1, {0, 0}, 0.25, 0, {0.75, 0.75}, {2, 2}, {20}, 1, {alpha}};
}

/// Two regions with 20 and 40 cases a day for three days. A tenth of the first go to the second
/// each day, and only half of the last day's cases are in.
PooledNetwork steady_pair() {
  ObservationModel::Settings settings;
  settings.noise = Noise::kPoisson;
  PooledCounts cases{{}, {20, 40, std::nan(""), 40, 20, 40}, 0};
  for (double level : {20, 40}) {
    cases.reports.push_back({{{level, 1, 0}, {level, 2, 1}, {level / 2, 3, 2, 0, 0.5}}, settings});
  }
  const std::vector<double> confirmed{0, 0, 20, 40, 40, 80, 60, 120};
  return {DailyTrips(4, {{0, 1, 0.1}}), {{1e15, 1e15}, confirmed, confirmed, {cases}, {0, 3}, 0.2}};
}

/// The vector under which their E stays at 100 and 200.
Batch steady_rates(int count) {
  const double x[]{0.2, 0.2, 100, 0.29998, 0.29998, 200, 0.14999, 0.14999};
  Batch batch(count, 8);
  for (int i = 0; i < count; ++i) batch.set(i, x);
  return batch;
}

}  // namespace

TEST(travel_moves_the_stated_shares) {
  const Travel travel(kRegions, {{0, 7, 0.25}, {7, 2, 0.5}});
  const Batch still(11, 4 * kRegions), states = random_batch(11, 4 * kRegions, 1000, 1);
  for (bool cases_travel : {false, true}) {
    const Batch next = travel.step(still, states, cases_travel);
    for (int part = 0; part < 4; ++part) {
      const int first = part * kRegions;
      const double moves = part < 2 || cases_travel;
      const double out = moves * 0.25 * states(10, first), on = moves * 0.5 * states(10, first + 7);
      CHECK_NEAR(next(10, first), states(10, first) - out, 1e-10);
      CHECK_NEAR(next(10, first + 7), states(10, first + 7) + out - on, 1e-10);
      CHECK_NEAR(next(10, first + 2), states(10, first + 2) + on, 1e-10);
    }
  }
}

TEST(a_step_conserves_people) {
  std::vector<Trip> trips;
  for (int i = 0; i < kRegions; ++i) trips.push_back({i, (3 * i + 1) % kRegions, 0.1 * i});
  const Batch states = random_batch(9, 4 * kRegions, 1000, 2);
  const Batch next =
      Travel(kRegions, trips).step(random_batch(9, 4 * kRegions, 1, 3), states, true);
  for (int i = 0; i < 9; ++i) {
    double gained = 0;
    for (int j = 0; j < 4 * kRegions; ++j) gained += next(i, j) - states(i, j);
    CHECK_NEAR(gained, 0, 1e-9);
  }
}

TEST(the_total_loss_matches_two_days_by_hand) {
  // S, E, I = 80, 10, 10. Day one: 7 are infected, 2 confirmed and 1 removed, so I = 11, E = 15.
  const std::vector<double> constants{0.5, 0.375, 0.1, 80, 10};
  Batch kappa(1, 1, 0.2);
  for (bool assimilate : {false, true}) {
    const TotalLoss loss({Travel(1, {}), Travel(1, {})}, {10, 20, 15}, {0, 0, 0}, assimilate, 1,
                         {1, 2, 0, 3, 4, 5}, constants);
    const double second = 0.9 * (assimilate ? 20 : 11) + 0.2 * 15;
    CHECK_NEAR(losses_of(loss, kappa)[0], 81 + std::pow(second - 15, 2), 1e-10);
  }
}

TEST(the_pooled_loss_is_a_poisson_deviance_at_the_priors_centre) {
  Batch x(1, 3, 0.5);
  x(0, 1) = 20;
  const auto lost = [](double y, double mean) { return y * std::log(y / mean) + mean - y; };
  CHECK_NEAR(losses_of(PooledLoss(one_region()), x)[0], lost(3, 5.001) + lost(8, 6.751), 1e-12);
}

TEST(bad_networks_are_refused) {
  CHECK_THROWS(std::invalid_argument, "A trip needs", Travel(2, {{0, 2, 0.1}}));
  CHECK_THROWS(std::invalid_argument, "A trip needs", Travel(2, {{0, 1, std::nan("")}}));
  CHECK_THROWS(std::invalid_argument, "region 0", Travel(3, {{0, 1, 0.6}, {0, 2, 0.6}}));
  CHECK_THROWS(std::invalid_argument, "no slot 9",
               TotalLoss({Travel(1, {})}, {1, 1}, {0, 0}, true, 6, {0, 1, 2, 3, 4, 9}, {}));
  PooledData data = one_region();
  data.place[1] = 0.5;
  CHECK_THROWS(std::invalid_argument, "outside the knots", PooledLoss{data});
}

TEST(a_pooled_network_expects_whole_counts_and_scores_those_that_are_in) {
  const PooledNetwork network = steady_pair();
  const Batch x = steady_rates(9), total = network.curves(x), second = network.curves(x, 1);
  for (int day = 0; day < 4; ++day) {
    CHECK_NEAR(total(8, day), 60, 1e-9);
    CHECK_NEAR(second(8, 4 + day), 40 * day, 1e-9);
    CHECK_NEAR(network.rt(x, 0)(8, day), 0.29998 / 0.2, 1e-9);
    CHECK_NEAR(network.rt(x)(8, day), 59.996 / 60, 1e-9);
  }
  double expected = 0;
  for (double level : {20, 40}) {
    for (double share : {1.0, 1.0, 0.5}) {
      const double y = share * level, mean = share * (level + 1e-3);
      expected += y * std::log(mean) - mean - std::lgamma(y + 1);
    }
  }
  CHECK_NEAR(network.log_likelihood(x)[8], expected, 1e-9);
  const NetworkImports imports = network.imports(x.get(0));
  CHECK_NEAR(imports.imported[1], 30, 1e-9);
  CHECK_NEAR(imports.local[0], 3 * 29.998, 1e-9);
  CHECK(imports.exported[0] == imports.imported[1] && imports.main_source == std::vector{-1, 0});
  CHECK_NEAR(network.start()[0], 0.2, 1e-12);
}

TEST(pooled_rates_drift_from_the_last_ones_back_to_their_prior) {
  constexpr int kDraws = 2000;
  const Batch rates = steady_pair().drifting_origin(steady_rates(kDraws), 0, 1000, 1).rates;
  double mean = 0, square = 0;
  for (int i = 0; i < kDraws; ++i) {
    CHECK_NEAR(rates(i, 2), 0.29998, 1e-12);
    CHECK(rates(i, 8 + 4) == 0.2);
    const double z = std::log(rates(i, 8 + 2) / 0.2);
    mean += z / kDraws, square += z * z / kDraws;
  }
  CHECK_NEAR(mean, 0, 0.07);
  CHECK_NEAR(square, 0.9 * 0.9 + 0.25 * 0.25, 0.09);
}

TEST(a_matern_curve_is_whitened_and_continued_by_its_correlation) {
  const Matern curve{0.7, 20};
  const double apart = std::sqrt(3) * 7 / 20, rho = (1 + apart) * std::exp(-apart);
  const double left = 0.7 * std::sqrt(1 - rho * rho);
  const std::vector<double> whitening = curve.whitening({0, 7});
  const double expected[]{1 / 0.7, 0, -rho / left, 1 / left};
  for (int k = 0; k < 4; ++k) CHECK_NEAR(whitening[k], expected[k], 1e-4);
  Random random(1, 0), same = random;
  std::vector<double> path{0};
  MaternContinuation(curve, {0}, {7}).add_draw({0.5}, random, path);
  CHECK_NEAR(path[0], rho * 0.5 + left * same.normal(), 1e-5);
}

TEST(scatter_gives_the_dispersion_that_counts_were_drawn_with) {
  Random random(1, 0);
  for (double k : {2, 20}) {
    std::vector<double> counts(2400);
    for (double& count : counts) count = draw_poisson(100 * draw_gamma(k, random) / k, random);
    counts[100] = std::nan(""), counts[200] = -500;
    CHECK_NEAR(dispersion_from_scatter(counts, 40) / k, 1, 0.3);
  }
}

TEST(a_published_network_shows_the_model_beside_the_reports) {
  // As in the total loss by hand, with only kappa free.
  const PublishedNetwork network(DailyTrips(3), {10, 20, 15}, {0, 0, 0}, true,
                                 {0.5, 0.375, 0, 0.1, 80, 10}, {0.5, 0.375, 1, 0.1, 80, 10});
  const NetworkRun run = network.run({0.2});
  CHECK_NEAR(run.infections(0, 0), 7, 1e-12);
  CHECK_NEAR(run.modelled(NetworkRun::kActiveCases, 1, 0), 11, 1e-12);
  CHECK_NEAR(run.modelled(NetworkRun::kTotalCases, 1, 0), 12, 1e-12);
  CHECK_NEAR(run.modelled(NetworkRun::kNewCases, 2, 0), 3, 1e-12);
  CHECK(run.state(1, NetworkRun::kActive, 0) == 20);
}

TEST(changes_reach_only_the_chosen_regions_and_their_trips) {
  // Each region has 100 exposed, of whom a tenth go on to the next and a fifth are confirmed.
  NetworkProjection ring;
  ring.regions = {"A", "B", "C"}, ring.recent = {{{0, 1, 0.1}, {1, 2, 0.1}, {2, 0, 0.1}}};
  ring.travel_factors = {1, 1};
  Batch states(1, 12), rates(1, 12);
  for (int i = 0; i < 3; ++i) states(0, i) = 1e15, states(0, 3 + i) = 100, rates(0, 6 + i) = 0.2;
  const auto second_day = [&](const NetworkProjection& projection, std::vector<double> exposed) {
    double cases[6], active[6];
    project_network(projection, states, rates, {}, {}, 0, 1, cases, active);
    for (int i = 0; i < 3; ++i) CHECK_NEAR(cases[2 * i + 1], 0.2 * exposed[i], 1e-9);
  };
  second_day(ring, {80, 80, 80});
  NetworkProjection changed = ring;
  changed.rate_changes = {{{NetworkRun::kAlpha, 0, 0, 0.5}, {1}}};
  second_day(changed, {80, 130, 80});
  changed = ring, changed.travel_changes = {{0, 0.5, {0}}};
  second_day(changed, {80, 75, 85});
  changed.travel_changes = {{0, 0.5, {0, 1}}, {1, 0, {}}};
  second_day(changed, {80, 80, 80});
  changed.travel_changes = {{0, 0.5, {3}}};
  CHECK_THROWS(std::invalid_argument, "No such region", second_day(changed, {}));
}
