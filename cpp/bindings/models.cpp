#include "bindings.hpp"
#include "episwarm/model/next_generation.hpp"
#include "episwarm/simulation.hpp"

namespace episwarm::bindings {
namespace {

/// `compile` answers with the sections' addresses, or zeros.
NativeCompiler native_compiler(py::function compile, double fixed_seconds,
                               double seconds_per_operand) {
  // Models are copied and dropped without the GIL.
  const std::shared_ptr<py::function> held(new py::function(std::move(compile)), [](auto* dropped) {
    const py::gil_scoped_acquire gil;
    delete dropped;
  });
  const auto call = [held](const Tape& tape, const VectorShape& shape) {
    const py::gil_scoped_acquire gil;
    const py::tuple addresses =
        (*held)(tape, shape.real_bytes, shape.lanes, shape.per_register, shape.fused);
    std::array<NativeSection, kSections> sections;
    for (int s = 0; s < kSections; ++s) {
      sections[s] = reinterpret_cast<NativeSection>(addresses[s].cast<std::uintptr_t>());
    }
    return sections;
  };
  return {call, fixed_seconds, seconds_per_operand};
}

}  // namespace

void bind_models(py::module_& m) {
  py::enum_<Op>(m, "Op")
      .value("dot", Op::kDot)
      .value("dot_times", Op::kDotTimes)
      .value("divide", Op::kDivide)
      .value("power", Op::kPower)
      .value("min", Op::kMin)
      .value("max", Op::kMax)
      .value("exp", Op::kExp)
      .value("log", Op::kLog)
      .value("sqrt", Op::kSqrt)
      .value("sin", Op::kSin)
      .value("cos", Op::kCos)
      .value("dot_plus", Op::kDotPlus)
      .value("times_step", Op::kTimesStep)
      .value("chance", Op::kChance)
      .value("mix", Op::kMix)
      .value("binomial", Op::kBinomial)
      .value("poisson", Op::kPoisson)
      .value("gamma", Op::kGamma)
      .value("where", Op::kWhere);

  using Instructions = std::vector<Instruction>;
  py::class_<Instruction>(m, "Instruction")
      .def(py::init<Op, int, Ints, int>(), "op"_a, "target"_a, "operands"_a, "matrix"_a = 0)
      .def_readonly("op", &Instruction::op)
      .def_readonly("target", &Instruction::target)
      .def_readonly("operands", &Instruction::operands);
  py::class_<FirstValue>(m, "FirstValue").def(py::init<int, int>(), "state"_a, "source"_a);
  py::class_<Program>(m, "Program")
      .def(py::init<int, int, int, Reals, Instructions, Instructions, std::vector<Ints>,
                    Instructions, Ints, std::vector<Reals>, bool, std::vector<FirstValue>>(),
           "states"_a, "parameters"_a, "temporaries"_a, "constants"_a, "per_stage"_a, "per_slope"_a,
           "slopes"_a, "per_day"_a, "readings"_a, "matrices"_a = std::vector<Reals>{},
           "stochastic"_a = false, "first_values"_a = std::vector<FirstValue>{});

  py::class_<Tape>(m, "Tape")
      .def_readonly("first_constant", &Tape::first_constant)
      .def_readonly("constants", &Tape::constants)
      .def_readonly("sections", &Tape::sections)
      .def_property_readonly("results", &Tape::results)
      .def("is_kernel_call", &Tape::is_kernel_call, "op"_a);
  py::class_<NativeCompiler>(m, "NativeCompiler")
      .def(py::init(&native_compiler), "compile"_a, "fixed_seconds"_a, "seconds_per_operand"_a);

  py::class_<Model>(m, "Model")
      .def(py::init<const std::string&>(), "name"_a)
      .def(py::init<const Program&, int, NativeCompiler>(), "program"_a, "compartments"_a,
           "compiler"_a = NativeCompiler{})
      .def_static("builtin_names", Model::builtin_names)
      .def_property_readonly("parameter_names", &Model::parameter_names)
      .def_property_readonly("state_names", &Model::state_names);

  py::class_<Inputs>(m, "Inputs")
      .def(py::init([](const Array& days) {
             const double* values = days.data();
             return Inputs{static_cast<int>(days.shape(1)),
                           std::make_shared<Reals>(values, values + days.size())};
           }),
           "days"_a);
  py::class_<BurnIn>(m, "BurnIn").def(py::init<int, int>(), "days"_a, "counters"_a);
  py::class_<Schedule>(m, "Schedule")
      .def(py::init<int, int, double, int, Reals, Ints, Ints, Ints, Inputs, Reals, Ints, BurnIn,
                    int, int>(),
           "days"_a, "substeps"_a, "population"_a, "variables"_a, "constants"_a, "stage_starts"_a,
           "parameter_slots"_a, "initial_slots"_a, "inputs"_a = Inputs{},
           "initial_shares"_a = Reals{}, "initial_sources"_a = Ints{}, "burn_in"_a = BurnIn{},
           "longest_step"_a = 1, "never_negative"_a = 0);

  m.def(
      "simulate",
      [](const Model& model, const Schedule& schedule, const Ints& outputs, const Array& x,
         int threads, std::optional<std::uint64_t> seed, int first_run,
         std::optional<int> resumed) {
        Simulation simulation(model, schedule, outputs);
        if (resumed) simulation = simulation.resumed(*resumed);
        const Batch batch = to_batch(x);
        return to_array(interruptibly([&] {
                 return seed ? simulation.run(batch, Streams{*seed, first_run}, threads)
                             : simulation.run(batch, threads);
               }))
            .reshape({batch.count(), simulation.rows(), schedule.days + 1});
      },
      "model"_a, "schedule"_a, "outputs"_a, "x"_a, "threads"_a, "seed"_a = py::none(),
      "first_run"_a = 0, "resumed"_a = py::none());

  py::class_<InfectedFlow>(m, "InfectedFlow")
      .def(py::init<int, int, bool>(), "source"_a, "target"_a, "infection"_a);
  py::class_<NextGeneration>(m, "NextGeneration")
      .def(py::init<const Model&, int, Ints, std::vector<InfectedFlow>, bool, double, bool>(),
           "rates"_a, "compartments"_a, "infected"_a, "flows"_a, "secant"_a, "population"_a,
           "sparse"_a = false)
      .def(
          "of",
          [](const NextGeneration& matrix, Ints strains, double least_present, int only,
             std::vector<bool> cases_in) {
            return matrix.of({strains, least_present, only, cases_in});
          },
          "strains"_a = Ints{}, "least_present"_a = 0, "only"_a = -1,
          "cases_in"_a = std::vector<bool>{})
      .def(
          "at",
          [](const NextGeneration& matrix, const Array& points) {
            return to_array(matrix.at(to_batch(points)));
          },
          "points"_a)
      .def(
          "along",
          [](const NextGeneration& matrix, const Array& parameters, const Ints& stage_starts,
             const Array& outputs, int days, int threads, const Inputs& inputs) {
            const Batch values = to_batch(parameters), paths = to_batch(outputs);
            return to_array(interruptibly(
                [&] { return matrix.along(values, stage_starts, paths, days, threads, inputs); }));
          },
          "parameters"_a, "stage_starts"_a, "outputs"_a, "days"_a, "threads"_a,
          "inputs"_a = Inputs{});
}

}  // namespace episwarm::bindings
