#pragma once

#include <memory>
#include <string>
#include <vector>

#include "episwarm/model/tape.hpp"
#include "episwarm/program.hpp"

namespace episwarm {

class Declaration;

/// A system of differential equations. Its states are the compartments, then any counters.
class Model {
 public:
  /// A compiled model, by one of `builtin_names()`.
  explicit Model(const std::string& name);
  /// An interpreted model, whose first `compartments` states share the population.
  Model(const Program& program, int compartments);
  /// The same, compiled when the work repays it.
  Model(const Program& program, int compartments, NativeCompiler compiler);

  static std::vector<std::string> builtin_names();

  int parameters() const { return parameters_; }
  int compartments() const { return compartments_; }
  int states() const { return states_; }
  /// The states, then the program's readings.
  int outputs() const { return outputs_; }
  bool stochastic() const { return stochastic_; }

  /// Empty for an interpreted model.
  const std::vector<std::string>& parameter_names() const { return parameter_names_; }
  const std::vector<std::string>& state_names() const { return state_names_; }

 private:
  friend class Simulation;

  int builtin_ = -1;
  bool stochastic_ = false;
  std::shared_ptr<const Declaration> declaration_;
  int parameters_, compartments_, states_, outputs_;
  std::vector<std::string> parameter_names_, state_names_;
};

}  // namespace episwarm
