// The engine alone, on SEAIQRD data that it simulates in the shape of Italy's first wave:
// 120 days, 5 stages, 33 parameters.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>

#include "episwarm/driver.hpp"
#include "episwarm/instruction_set.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/problem.hpp"
#include "episwarm/random.hpp"

using namespace episwarm;

namespace {

constexpr int kStages = 5, kDays = 119, kBatch = 4000;

struct Case {
  Problem problem;
  std::vector<double> lower, upper;
};

Case simulated_case() {
  std::vector<double> lower{0.01, 0.01, 2}, upper{0.9, 0.5, 14}, truth{0.3, 0.1, 4};
  Schedule schedule{kDays, 1, 6e7, 3 + 6 * kStages, {0, 20, 10, 2}, {21, 40, 70, 107}, {}, {}};
  for (double beta : {0.9, 0.8, 0.2, 0.1, 0.1}) {
    const int first = static_cast<int>(truth.size());
    schedule.parameter_slots.insert(schedule.parameter_slots.end(), {0, 1, 2});
    for (int p = 0; p < 6; ++p) schedule.parameter_slots.push_back(first + p);
    truth.insert(truth.end(), {beta / 2, beta, 0.05, 0.15, 0.02, 0.006});
    lower.resize(truth.size());
    upper.insert(upper.end(), {2, 2, 1, 1, 0.5, 0.2});
  }
  for (int constant : {0, 1, 2, 2, 3, 0, 0, 0})
    schedule.initial_slots.push_back(schedule.variables + constant);

  const Model model("seaiqrd");
  std::vector<Series> series{{4, {}}, {6, {}}, {7, {}}};
  Batch x(1, schedule.variables);
  x.set(0, truth.data());
  for (Series& one : series) {
    const Batch counts = Simulation(model, schedule, {one.output}).run(x);
    for (int day = 0; day <= kDays; ++day) one.observations.push_back({counts(0, day), day});
  }
  return {Problem(model, schedule, series, Loss::kL1), lower, upper};
}

/// Over three seconds, in which even a shared machine has a quiet moment.
double best_seconds(const std::function<void()>& work) {
  double best = kInfinity;
  for (double spent = 0; spent < 3;) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count());
    spent += taken.count();
  }
  return best;
}

/// Multiplications and multiply-adds in one step of simd/models/seaiqrd.hpp: 12 for each of the
/// four moves, 15 to combine them, and 4 for the two totals.
constexpr double kMultipliesADay = 67;

using Two = double __attribute__((vector_size(16)));
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));

/// Independent multiply-adds, and nothing else. Returns how many.
template <class Vec>
__attribute__((always_inline)) inline double multiply_adds() {
  constexpr int kWidth = sizeof(Vec) / sizeof(double);
  constexpr int kChains = 12, kTurns = 100'000;
  volatile double given = 0.5;
  const Vec half = Vec{} + given;
  Vec chains[kChains];
  for (Vec& chain : chains) chain = Vec{} + given;
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 16
    for (int c = 0; c < kChains; ++c) chains[c] = chains[c] * half + half;
  }
  for (const Vec& chain : chains) {
    for (int lane = 0; lane < kWidth; ++lane) given = chain[lane];
  }
  return 1.0 * kChains * kTurns * kWidth;
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) double with_avx2() { return multiply_adds<Four>(); }
__attribute__((target("avx512f"))) double with_avx512() { return multiply_adds<Eight>(); }
#endif

/// Multiply-adds a second that one core can do with an instruction set.
double peak_of([[maybe_unused]] const std::string& set) {
  std::function<double()> run = [] { return multiply_adds<Two>(); };
#ifdef __x86_64__
  if (set == "avx2") run = with_avx2;
  if (set == "avx512") run = with_avx512;
#endif
  return run() / best_seconds(run);
}

}  // namespace

int main() {
  const Case italy = simulated_case();
  Batch batch(kBatch, italy.problem.dimension());
  Random random(0, 0);
  for (int i = 0; i < kBatch; ++i) {
    for (int j = 0; j < batch.length(); ++j) {
      batch(i, j) = italy.lower[j] + random.uniform() * (italy.upper[j] - italy.lower[j]);
    }
  }
  const int cores = thread_count(0);
  std::printf("set     threads  us/evaluation  QPSO 200 x 1000, s  speed-up  share of the peak\n");
  for (const std::string& set : instruction_sets()) {
    use_instruction_set(set);
    double alone = 0;
    for (int threads = 1; threads <= cores; threads = std::max(threads + 1, cores)) {
      const double each = best_seconds([&] { losses_of(italy.problem, batch, threads); }) / kBatch;
      Search search;
      search.optimizer = "qpso";
      search.threads = threads;
      const double whole =
          best_seconds([&] { minimize(italy.problem, italy.lower, italy.upper, search); });
      if (threads == 1) alone = whole;
      std::printf("%-7s %7d  %13.3f  %18.4f  %8.2f  %16.0f%%\n", set.c_str(), threads, 1e6 * each,
                  whole, alone / whole,
                  100 * kMultipliesADay * kDays / each / threads / peak_of(set));
    }
  }
}
