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
  Scale scale;
};

constexpr Entry kOptimizers[] = {
    {"auto", make_auto, Scale::kSuited},  {"pso", make_pso, Scale::kPlain},
    {"qpso", make_qpso, Scale::kPlain},   {"wqpso", make_wqpso, Scale::kPlain},
    {"iqpso", make_iqpso, Scale::kPlain}, {"ga", make_ga, Scale::kPlain},
    {"llso", make_llso, Scale::kPlain},   {"cso", make_cso, Scale::kPlain},
    {"cmaes", make_cmaes, Scale::kPlain}, {"lm", make_lm, Scale::kSuited},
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

Scale scale_of(const std::string& optimizer) { return find(optimizer).scale; }

}  // namespace episwarm
