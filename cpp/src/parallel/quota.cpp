#include "parallel/quota.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

namespace episwarm {
namespace {

/// Version 2 writes "max" for no limit, and version 1 writes -1.
double quota_in(const std::string& folder) {
  double quota = 0, period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : std::numeric_limits<double>::infinity();
}

}  // namespace

double cpu_quota(const std::string& membership, const std::string& root) {
  double least = quota_in(root);
  std::ifstream groups(membership);
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    // A parent's limit binds too, and a container may see its own group as the root.
    for (;; path.erase(path.rfind('/'))) {
      least = std::min(least, quota_in(root + (unified ? "" : "/cpu") + path));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return least;
}

}  // namespace episwarm
