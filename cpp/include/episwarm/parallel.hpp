#pragma once

#include <functional>

namespace episwarm {

bool has_openmp();

/// `requested`, or for 0 every core that a container's quota allows, up to 256. Always 1 without
/// OpenMP. It is a limit: while other programs hold some cores, short work takes fewer threads.
int thread_count(int requested);

/// Calls `work(first, last)` on an equal share of [0, count) in each thread, at most `grain`
/// items a call; a thread that is done helps the others. An exception stops the remaining work and
/// is rethrown to the caller.
void for_each_share(int count, int grain, int threads, const std::function<void(int, int)>& work);

/// Calls `work(index)` for tasks of unequal length, handing them out as threads fall idle.
void for_each_task(int count, int threads, const std::function<void(int)>& work);

/// While it lives, parallel work begun on this thread calls `pulse` about ten times a second,
/// on this thread. `pulse` cancels the work by throwing.
class Heartbeat {
 public:
  explicit Heartbeat(std::function<void()> pulse);
  ~Heartbeat();
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;

  /// Lets the calling thread's heartbeat, if it has one, pulse. Throws on any thread whose team's
  /// work has been cancelled.
  static void check();
  /// Whether the calling thread has one.
  static bool attends();

 private:
  std::function<void()> pulse_;
  Heartbeat* outer_;
  double last_pulse_;
};

}  // namespace episwarm
