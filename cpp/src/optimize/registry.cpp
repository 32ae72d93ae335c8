#include "episwarm/optimizer.hpp"
#include "require.hpp"

namespace episwarm {

using Factory = std::unique_ptr<Optimizer>(Setup&);
Factory make_auto, make_pso, make_qpso, make_wqpso, make_iqpso, make_ga, make_llso, make_cso,
    make_cmaes, make_lm;

namespace {

struct Entry {
  const char* name;
  Factory* make;
};

constexpr Entry kOptimizers[] = {
    {"auto", make_auto},   {"pso", make_pso}, {"qpso", make_qpso}, {"wqpso", make_wqpso},
    {"iqpso", make_iqpso}, {"ga", make_ga},   {"llso", make_llso}, {"cso", make_cso},
    {"cmaes", make_cmaes}, {"lm", make_lm},
};

const Entry& find(const std::string& name) {
  for (const Entry& entry : kOptimizers) {
    if (name == entry.name) return entry;
  }
  throw std::invalid_argument("Unknown optimizer '" + name +
                              "'. Valid: " + listing(optimizer_names()) + ".");
}

}  // namespace

std::vector<std::string> optimizer_names() {
  std::vector<std::string> names;
  for (const Entry& entry : kOptimizers) names.emplace_back(entry.name);
  return names;
}

std::unique_ptr<Optimizer> make_optimizer(const std::string& name, Setup& setup) {
  auto optimizer = find(name).make(setup);
  setup.reject_unread_options();
  return optimizer;
}

}  // namespace episwarm
