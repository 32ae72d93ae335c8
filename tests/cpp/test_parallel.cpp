#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <limits>
#include <random>
#include <stdexcept>
#include <thread>

#include "check.hpp"
#include "episwarm/parallel.hpp"
#include "episwarm/random.hpp"
#include "examples.hpp"
#include "parallel/governor.hpp"
#include "parallel/quota.hpp"

using namespace examples;

namespace {

/// The time for 20,000 jobs of 100 us, over one thread's, if every `period`th fork stalls for 4 ms.
double governed_time(int period) {
  constexpr double kJob = 100e-6;
  Governor governor;
  double now = 0;
  for (int job = 0, forks = 0; job < 20'000; ++job) {
    if (governor.team(2, now) == 1) {
      now += kJob;
      continue;
    }
    const double seconds = kJob / 2 + (++forks % period == 0 ? 0.004 : 0);
    governor.report(2, seconds, kJob, now += seconds);
  }
  return now / (20'000 * kJob);
}

/// The quota that a tree of these files gives to a member of these groups.
double quota_of(const std::string& groups,
                const std::vector<std::pair<std::string, std::string>>& files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / std::to_string(std::random_device()());
  fs::create_directories(root);
  std::ofstream(root / "groups") << groups;
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const double quota = cpu_quota((root / "groups").string(), root.string());
  fs::remove_all(root);
  return quota;
}

}  // namespace

TEST(every_item_is_done_once_however_work_is_shared) {
  Random random(3, 0);
  for (int trial = 0; trial < 200; ++trial) {
    const int count = random.below(100), grain = 1 + random.below(9), threads = 1 + random.below(5);
    std::vector<std::atomic<int>> visits(count);
    for_each_share(count, grain, threads, [&](int first, int last) {
      CHECK(first < last && last - first <= grain);
      for (int i = first; i < last; ++i) ++visits[i];
    });
    for_each_task(count, threads, [&](int i) { ++visits[i]; });
    for (const auto& visited : visits) CHECK(visited == 2);
  }
}

TEST(the_governor_rests_threads_only_where_stalls_outweigh_them) {
  for (int period : {1, 3, 20, 60}) CHECK(governed_time(period) < 1.1);
  CHECK_NEAR(governed_time(1000), 0.54, 0.005);
}

TEST(the_governor_rests_a_quarter_of_a_large_team_for_a_while) {
  Governor governor;
  governor.report(16, 0.004, 0.001, 0);
  CHECK(governor.team(16, 0.001) == 12 && governor.team(4, 0.001) == 4);
  CHECK(governor.team(16, 1.01) == 16);
}

TEST(a_quota_is_read_from_either_version_of_control_groups) {
  CHECK(quota_of("0::/\n", {{"cpu.max", "150000 100000\n"}}) == 1.5);
  CHECK(quota_of("0::/a/b\n", {{"a/cpu.max", "50000 100000"}, {"a/b/cpu.max", "max 100000"}}) ==
        0.5);
  CHECK(quota_of("3:cpuset:/x\n2:cpu,cpuacct:/docker/unseen\n",
                 {{"cpu/cpu.cfs_quota_us", "200000"}, {"cpu/cpu.cfs_period_us", "100000"}}) == 2);
  CHECK(std::isinf(quota_of(
      "1:cpu:/\n", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "100000"}})));
  CHECK(std::isinf(quota_of("", {})));
}

TEST(a_heartbeat_cancels_a_task_that_another_thread_holds) {
  const Heartbeat heartbeat([] { throw std::runtime_error("cancelled"); });
  std::atomic<bool> taken{false};
  CHECK_THROWS(std::runtime_error, "cancelled", for_each_task(100'000, 2, [&](int) {
                 const bool endless = !Heartbeat::attends() && !taken.exchange(true);
                 do {
                   std::this_thread::sleep_for(std::chrono::microseconds(taken ? 0 : 100));
                   Heartbeat::check();
                 } while (endless);
               }));
}

TEST(runs_flush_denormals_and_leave_the_caller_its_own) {
  const Batch ill =
      Simulation(Model("sir"), school_schedule(3000, 2), {1}).run(batch_of({{0, 0.5}}));
  CHECK(ill(0, 3000) < 1e-300);
  for (double value : ill.get(0)) CHECK(std::fpclassify(value) != FP_SUBNORMAL);
  volatile double least = std::numeric_limits<double>::min();
  CHECK(least / 4 > 0);
}
