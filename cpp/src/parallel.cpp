#include "episwarm/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <utility>

#include "require.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#if defined(_OPENMP) && defined(__GNUC__) && !defined(__clang__) && !defined(_WIN32)
#include <pthread.h>
#define EPISWARM_GNU_OPENMP
#endif

namespace episwarm {
namespace {

constexpr int kMostThreads = 256;
constexpr double kPulseSeconds = 0.1;

thread_local Heartbeat* current_heartbeat = nullptr;

#ifdef EPISWARM_GNU_OPENMP
// GNU OpenMP would wait forever for threads that a forked child does not have. Once they are
// dismissed, parent and child each start new ones when next needed.
[[maybe_unused]] const int fork_handler =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Calls `work(member, team size, failed)` on each thread of a team.
template <class Work>
void on_team([[maybe_unused]] int threads, Work work) {
  std::atomic<bool> failed{false};
#ifdef _OPENMP
  if (threads > 1) {
    std::exception_ptr error;
#pragma omp parallel num_threads(threads)
    try {
      work(omp_get_thread_num(), omp_get_num_threads(), failed);
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
    if (error) std::rethrow_exception(error);
    return;
  }
#endif
  work(0, 1, failed);
}

}  // namespace

bool has_openmp() {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

int thread_count(int requested) {
  require(requested >= 0 && requested <= kMostThreads, "threads must be from 0 to ", kMostThreads,
          "; got ", requested, ".");
#ifdef _OPENMP
  return requested > 0 ? requested : omp_get_max_threads();
#else
  return 1;
#endif
}

void for_each_share(int count, int grain, int threads, const std::function<void(int, int)>& work) {
  on_team(std::min(threads, count), [&](std::int64_t member, int team, auto& failed) {
    const int end = static_cast<int>((member + 1) * count / team);
    for (int first = static_cast<int>(member * count / team); first < end && !failed;) {
      const int last = first + std::min(grain, end - first);
      work(first, last);
      first = last;
      if (member == 0) Heartbeat::check();
    }
  });
}

void for_each_task(int count, int threads, const std::function<void(int)>& work) {
  std::atomic<int> next{0};
  on_team(std::min(threads, count), [&](int member, int, auto& failed) {
    for (int task = next++; task < count && !failed; task = next++) {
      work(task);
      if (member == 0) Heartbeat::check();
    }
  });
}

Heartbeat::Heartbeat(std::function<void()> pulse)
    : pulse_(std::move(pulse)),
      outer_(std::exchange(current_heartbeat, this)),
      last_pulse_(seconds_now()) {}

Heartbeat::~Heartbeat() { current_heartbeat = outer_; }

void Heartbeat::check() {
  Heartbeat* heartbeat = current_heartbeat;
  if (!heartbeat || seconds_now() - heartbeat->last_pulse_ < kPulseSeconds) return;
  heartbeat->last_pulse_ = seconds_now();
  heartbeat->pulse_();
}

}  // namespace episwarm
