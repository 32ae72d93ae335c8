#pragma once

#include <string>

namespace episwarm {

/// The cores' worth of time that Linux control groups allow this process; infinite if unlimited.
/// `membership` lists its groups, which are mounted under `root`.
double cpu_quota(const std::string& membership = "/proc/self/cgroup",
                 const std::string& root = "/sys/fs/cgroup");

}  // namespace episwarm
