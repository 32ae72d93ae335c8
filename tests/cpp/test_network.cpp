#include "check.hpp"
#include "episwarm/network.hpp"
#include "episwarm/pooled.hpp"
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
