#include <algorithm>
#include <atomic>

#include "check.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/random.hpp"
#include "examples.hpp"
#include "simd/kernels.hpp"

using namespace examples;

namespace {

Batch uniform_batch(int count, int length) {
  Batch unit(count, length);
  Random random(5, 0);
  for (int k = 0; k < count * length; ++k) unit(k / length, k % length) = random.uniform();
  return unit;
}

void check_single_against_double(const Objective& objective, const Box& box) {
  for (int count : {1, 9, 24, 77}) {
    const Batch unit = uniform_batch(count, box.dimension());
    Scorer scorer(objective, box, 2, 1000);
    const AlignedVector exact = scorer.rescore(unit);
    scorer.use_single_precision(true);
    const AlignedVector rough = scorer.rescore(unit);
    for (int i = 0; i < count; ++i) CHECK_NEAR(rough[i] / exact[i], 1, 1e-4);
    CHECK(rough != exact);
  }
}

/// `floor` plus a bowl about 0.3. In single precision `error` is added to it.
class Bowl : public Function {
 public:
  Bowl(double floor, std::function<double(double)> error)
      : Function(2, 0, [=](const Vector& x) { return Vector{floor + depth(x[0], x[1])}; }),
        floor_(floor),
        error_(std::move(error)) {}

  bool has_single_precision() const override { return true; }
  void evaluate_single(const float* x, int count, double* losses) const override {
    for (int i = 0; i < count; ++i) {
      const float* own = x + i / 16 * 32 + i % 16;
      losses[i] = floor_ + depth(own[0], own[16]) + error_(own[0]);
    }
    singles += count;
  }

  mutable std::atomic<int> singles{0};

 private:
  static double depth(double a, double b) { return std::abs(a - 0.3) + std::abs(b - 0.3); }

  double floor_;
  std::function<double(double)> error_;
};

Result swarm_on(const Objective& objective, const char* name, std::int64_t budget = 1'000'000) {
  Search search{name, {{"particles", 40}, {"iterations", 600}}, Scale::kLinear, 1, 2, budget, {},
                {}};
  const Result result = minimize(objective, {0, 0}, {2, 1}, search);
  CHECK(result.loss == losses_of(objective, batch_of({result.x}))[0]);
  CHECK(result.history.back().loss == result.loss);
  CHECK(std::is_sorted(result.history.begin(), result.history.end(),
                       [](const Milestone& a, const Milestone& b) { return a.loss > b.loss; }));
  return result;
}

}  // namespace

TEST(single_precision_follows_double_for_every_loss_and_scale) {
  for (Loss loss : {Loss::kL1, Loss::kL2, Loss::kLog, Loss::kSqrt, Loss::kPoisson, Loss::kNegbin}) {
    check_single_against_double(school(loss), Box({0.5, 0}, {3, 1}));
    check_single_against_double(school(loss), Box({-0.1, 0.2}, {3, 1}, Scale::kSuited, {0.1, 0}));
  }
}

TEST(single_precision_follows_double_for_every_function) {
  for (Op op : {Op::kExp, Op::kLog, Op::kSqrt, Op::kSin, Op::kCos, Op::kPower, Op::kMin}) {
    Program program{1, 2, 1, {1}, {}, {}, {{6, 5}}, {}, {}};
    program.per_slope = {{op, 6, op >= Op::kExp ? std::vector{1} : std::vector{1, 2}}};
    const Problem problem(Model(program, 0), {1, 1, 1, 2, {0}, {}, {0, 1}, {2}}, {{0, {{-5, 1}}}},
                          Loss::kL2);
    check_single_against_double(problem, Box({0.01, 0.1}, {20, 3}));
  }
}

TEST(a_swarm_reports_double_precision_wherever_it_stops) {
  for (const char* name : {"pso", "qpso", "wqpso", "iqpso", "ga", "llso", "cso"}) {
    for (int budget : {100, 1000, 1'000'000}) swarm_on(school(Loss::kL2), name, budget);
  }
}

TEST(a_swarm_leaves_single_precision_once_that_blurs_its_ranking) {
  for (const char* name : {"pso", "qpso", "iqpso", "llso"}) {
    const Bowl noisy(1, [](double x) { return 1e-6 * std::sin(1e9 * x); });
    CHECK(swarm_on(noisy, name).loss - 1 < 1e-12);
    CHECK(noisy.singles > 400 && noisy.singles < 15'000);
  }
}

TEST(a_swarm_never_takes_up_single_precision_that_fails) {
  const Bowl blind(1, [](double x) { return x < 0.5 ? NAN : 0; });
  CHECK(swarm_on(blind, "qpso").loss - 1 < 1e-12);
  CHECK(blind.singles == 40);
}

TEST(quantum_draws_are_uniform_and_laplace_and_unrelated) {
  constexpr int kCount = 1 << 16;
  std::vector<float> shares(kCount), jumps(kCount);
  kernels().single->quantum_draws(subkey<std::uint64_t>(1, 2), 0, kCount, shares.data(),
                                  jumps.data());
  // Chi-squared on 16 by 16 cells, of a share with its own jump and with the next lane's.
  for (int lag : {0, 1, 8}) {
    std::vector<double> cells(256);
    for (int i = 0; i < kCount; ++i) {
      const double jump = jumps[(i + lag) % kCount], tail = std::exp(-std::abs(jump)) / 2;
      ++cells.at(16 * static_cast<int>(16 * shares[i]) +
                 static_cast<int>(16 * (jump < 0 ? tail : 1 - tail)));
    }
    double statistic = 0;
    for (double seen : cells) statistic += std::pow(seen - kCount / 256, 2) / (kCount / 256);
    CHECK_NEAR(statistic, 255, 4 * std::sqrt(2 * 255));
  }
}

TEST(a_tangent_has_the_slopes_of_the_residuals) {
  for (Loss loss : {Loss::kPoisson, Loss::kNegbin}) {
    const Problem problem = school(loss);
    const Vector at{1.7, 0.45};
    std::vector<Vector> rows{at, {1.7 + 1e-6, 0.45}, {1.7, 0.45 + 1e-6}};
    Batch exact, straight;
    const double loss_there = losses_of(problem, batch_of(rows), 1, &exact)[0];
    CHECK(losses_of(*problem.tangent_at(at), batch_of(rows), 1, &straight)[0] == loss_there);
    CHECK(straight.get(0) == exact.get(0) && straight.get(1) != exact.get(1));
    for (int k = 0; k < 3 * exact.length(); ++k) {
      CHECK_NEAR(straight(k % 3, k / 3), exact(k % 3, k / 3), 1e-9);
    }
  }
}
