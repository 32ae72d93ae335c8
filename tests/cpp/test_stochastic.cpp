#include <stdexcept>

#include "check.hpp"
#include "episwarm/detail/iterated_filtering.hpp"
#include "episwarm/observe/samplers.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

constexpr int kAtFirst = 40;

/// People leave state 0 for state 1 at the rate in register 2. Registers 5 and 6 are -1 and 1.
Model random_decay() {
  Program program{2, 1, 3, {-1, 1}, {}, {}, {{9, 5}, {9, 6}}, {}, {}};
  program.per_stage = {{Op::kTimesStep, 7, {2}}, {Op::kChance, 8, {7}}};
  program.per_slope = {{Op::kBinomial, 9, {0, 8}}};
  program.stochastic = true;
  return Model(program, 2);
}

Schedule decay_schedule(int days, int substeps) {
  return {days, substeps, kAtFirst, 1, {0}, {}, {0}, {1, 1}};
}

double binomial_mass(int k, int n, double p) {
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) +
                  k * std::log(p) + (n - k) * std::log1p(-p));
}

}  // namespace

TEST(random_steps_leave_a_binomial_number) {
  constexpr int kRuns = 20'001;
  const Simulation decay(random_decay(), decay_schedule(3, 4), {0, 1});
  const Batch x = batch_of(std::vector<Vector>(kRuns, {0.2}));
  const Batch runs = decay.run(x, Streams{7}, 1), again = decay.run(x, Streams{7}, 3);
  Vector shares(kAtFirst + 1);
  for (int i = 0; i < kRuns; ++i) {
    CHECK(runs(i, 3) + runs(i, 7) == kAtFirst && runs(i, 3) == again(i, 3));
    shares.at(static_cast<int>(runs(i, 3))) += 1.0 / kRuns;
  }
  for (int k = 0; k <= kAtFirst; ++k)
    CHECK_NEAR(shares[k], binomial_mass(k, kAtFirst, std::exp(-0.6)), 0.009);
  CHECK_NEAR(decay.run(batch_of({{0.2}}))(0, 3), kAtFirst * std::exp(-0.6), 1e-9);
  CHECK(decay.run(batch_of({{0.2}}), Streams{7, 11})(0, 3) == runs(11, 3));
}

TEST(count_quantiles_invert_the_distribution) {
  for (int n : {1, 12, 300, 20'000}) {
    for (double u : {0.003, 0.4, 0.98}) {
      int k = 0;
      for (double sum = binomial_mass(0, n, 0.3); sum < u;) sum += binomial_mass(++k, n, 0.3);
      CHECK(count_quantiles({1.0 * n}, {0.3}, {u})[0] == k);
    }
  }
}

TEST(the_filter_sums_over_what_is_hidden) {
  ObservationModel::Settings settings;
  settings.incidence = false, settings.noise = Noise::kPoisson;
  const ObservedOutput seen{0, {{{18, 3}}, settings}};
  double exact = 0;
  for (int k = 1; k <= kAtFirst; ++k) {
    exact += binomial_mass(k, kAtFirst, std::exp(-0.6)) *
             std::exp(18 * std::log(k) - k - std::lgamma(19));
  }
  const ParticleFilter filter(random_decay(), decay_schedule(3, 2), {seen}, {}, 20'001);
  const Filtered pass = filter.run({0.2}, 1, 1, 5);
  CHECK_NEAR(pass.log_likelihood, std::log(exact), 0.02);
  CHECK(pass.draws.count() == 5 && filter.report_days() == std::vector{3});
  CHECK(filter.run({0.2}, 1, 3).log_likelihood == pass.log_likelihood);
  const Vector best = filter.iterate(Box({0.01}, {2}), {0.6}, Vector(8, 0.1), 1);
  CHECK_NEAR(best[0], std::log(kAtFirst / 18.0) / 3, 0.05);
}

TEST(iterated_filtering_finds_the_rate_within_its_budget) {
  ObservationModel::Settings settings;
  settings.incidence = false, settings.noise = Noise::kPoisson;
  const ObservedOutput seen{0, {{{33, 1}, {27, 2}, {22, 3}, {18, 4}, {15, 5}}, settings}};
  const ParticleFilter filter(random_decay(), decay_schedule(5, 1), {seen}, {}, 200);
  const Box box({0.01}, {2});
  FilteringSettings search{{{1.5}}};
  search.threads = 1;
  const Result best = iterated_filtering(filter, box, search);
  CHECK_NEAR(best.x[0], 0.2, 0.04);
  CHECK(best.finished && best.history.size() == 4 && best.evaluations == (8 + 4 + 2) * 24 + 10);
  search.budget = 250, search.threads = 3;
  const Result cut = iterated_filtering(filter, box, search);
  CHECK(!cut.finished && cut.evaluations == 202 && cut.history[0].loss == best.history[0].loss);
}
