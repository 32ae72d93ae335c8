#pragma once

#include "episwarm/simulation.hpp"
#include "indices.hpp"

namespace episwarm {

/// Evaluates a model's readings, with no step, for vectors of its parameters and then its states.
inline Simulation readings_of(const Model& model, double population) {
  Schedule now;
  now.population = population;
  now.variables = model.parameters() + model.states();
  now.parameter_slots = indices(model.parameters());
  now.initial_slots = indices(model.states(), model.parameters());
  return Simulation(model, now, indices(model.outputs() - model.states(), model.states()))
      .resumed(0);
}

}  // namespace episwarm
