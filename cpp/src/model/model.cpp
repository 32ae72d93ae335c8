#include "episwarm/model.hpp"

#include <algorithm>
#include <iterator>
#include <sstream>

#include "model/declaration.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

std::vector<std::string> words(const char* text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

}  // namespace

std::vector<std::string> Model::builtin_names() {
  std::vector<std::string> names;
  for (int i = 0; i < kernels().model_count; ++i) names.emplace_back(kernels().models[i].name);
  return names;
}

Model::Model(const std::string& name) {
  const std::vector<std::string> names = builtin_names();
  builtin_ = static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
  require(builtin_ < size_of(names), "Unknown model '", name, "'. Valid: ", listing(names), ".");
  const auto& model = kernels().models[builtin_];
  parameter_names_ = words(model.parameters);
  state_names_ = words(model.states);
  parameters_ = size_of(parameter_names_);
  compartments_ = model.compartments;
  outputs_ = states_ = size_of(state_names_);
}

Model::Model(const Program& program, int compartments) : Model(program, compartments, {}) {}

Model::Model(const Program& program, int compartments, NativeCompiler compiler)
    : stochastic_(program.stochastic),
      declaration_(std::make_shared<Declaration>(program, std::move(compiler))),
      parameters_(program.parameters),
      compartments_(compartments),
      states_(program.states),
      outputs_(program.states + size_of(program.readings)) {
  require(compartments >= 0 && compartments <= states_, "A model of ", states_,
          " states cannot have ", compartments, " compartments.");
}

}  // namespace episwarm
