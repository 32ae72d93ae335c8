#include "model/declaration.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "denormals.hpp"
#include "episwarm/parallel.hpp"
#include "model/lowering.hpp"
#include "require.hpp"

namespace episwarm {
namespace {

/// Guard: in the budget of work, a random draw counts as this many operands.
constexpr int kDrawSize = 100;

int padded_rows(int size) { return (size + kMixRows - 1) / kMixRows * kMixRows; }

}  // namespace

TapeRunner::TapeRunner(Tape tape, const NativeCompiler& compiler)
    : tape_(std::move(tape)),
      compiler_(compiler),
      machine_{tape_.states,
               tape_.parameters,
               size_of(tape_.constants),
               false,
               tape_.constants.data(),
               tape_.recorded.data(),
               {},
               nullptr,
               nullptr,
               tape_.stochastic,
               size_of(tape_.switches),
               size_of(tape_.first_values),
               tape_.registers,
               tape_.switches.data(),
               tape_.first_values.data()} {
  for (const std::vector<double>& matrix : tape_.matrices) {
    const int size = static_cast<int>(std::sqrt(size_of(matrix))), rows = padded_rows(size);
    std::vector<double>& columns = matrices_.emplace_back(size * rows);
    for (int k = 0; k < size * size; ++k) columns[k % size * rows + k / size] = matrix[k];
    single_matrices_.emplace_back(columns.begin(), columns.end());
  }
  const auto has_time = [&](const std::vector<int>& registers) {
    return std::count(registers.begin(), registers.end(), tape_.states + tape_.parameters + kTime);
  };
  machine_.timed = has_time(tape_.recorded);
  for (int s = 0; s < kSections; ++s) {
    std::vector<int>& code = code_[s];
    for (const auto& [op, target, operands, matrix] : tape_.sections[s]) {
      const int count = size_of(operands);
      const bool calls = tape_.is_kernel_call(op);
      code.insert(code.end(),
                  {calls ? kCall : static_cast<int>(op), calls ? size_of(calls_) : target, count});
      if (op == Op::kMix) {
        calls_.push_back({static_cast<int>(op), target, count, operands.data(), padded_rows(count),
                          matrices_[matrix].data(), single_matrices_[matrix].data()});
      } else if (calls) {
        calls_.push_back(
            {static_cast<int>(op), target, count, operands.data(), 0, nullptr, nullptr});
      }
      if (s == kPerStep)
        step_size_ += op == Op::kMix ? count * count : calls ? kDrawSize : 3 + count;
      code.insert(code.end(), operands.begin(), operands.end());
      machine_.timed = machine_.timed || has_time(operands);
    }
    machine_.code[s] = {code.data(), code.data() + code.size()};
  }
  machine_.calls = calls_.data();
}

void TapeRunner::compile_if_due(Native& native, const VectorShape& shape) const {
  const double size =
      size_of(code_[kPerStage]) + size_of(code_[kPerStep]) + size_of(code_[kPerDay]);
  const double cost = compiler_.fixed_seconds + compiler_.seconds_per_operand * size;
  if (1e-9 * static_cast<double>(native.interpreted_nanoseconds) < cost) return;
  if (!Heartbeat::attends() || native.tried.exchange(true)) return;
  const Denormals kept(Denormals::kKept);
  native.sections = compiler_.compile(tape_, shape);
  native.ready = std::count(native.sections.begin(), native.sections.end(), nullptr) == 0;
}

template <class Real, class Work>
void TapeRunner::with_machine(Work work) const {
  using Clock = std::chrono::steady_clock;
  const Kernels& table = kernels();
  constexpr int kBytes = sizeof(Real);
  Native& native = native_[kBytes == sizeof(float)][table.width / 4];
  const bool pending = compiler_.compile && !native.tried;
  if (pending) {
    compile_if_due(native,
                   {kBytes, table.width * kLanesOf<Real> / kLanes, kMachineVectors, table.fused});
  }
  Machine machine = machine_;
  if (native.ready) machine.native = native.sections.data();
  const Clock::time_point start = pending ? Clock::now() : Clock::time_point{};
  work(machine);
  if (pending) {
    native.interpreted_nanoseconds += std::chrono::nanoseconds(Clock::now() - start).count();
  }
}

template <class Real>
void TapeRunner::run(const RunPlan& plan, const Real* x, int lanes, Real* recorded,
                     Real* registers) const {
  with_machine<Real>([&](const Machine& machine) {
    kernels_for(kernels(), x).run_machine(machine, plan, x, lanes, recorded, registers);
  });
}

const AdjointTape& TapeRunner::adjoint() const {
  std::call_once(reversed_, [&] {
    adjoint_ = adjoint_of(tape_);
    backward_ = std::make_unique<TapeRunner>(adjoint_.tape, compiler_);
  });
  return adjoint_;
}

void TapeRunner::run_backward(const RunPlan& plan, const double* x, int lanes,
                              const double* output_slopes, double* gradient,
                              double* registers) const {
  const AdjointTape& reverse = adjoint();
  backward_->with_machine<double>([&](const Machine& machine) {
    const AdjointMachine back{machine, reverse.registers, reverse.first_value_sums.data()};
    // Of the forward tape it runs only the stage's section, which is not worth native code.
    kernels().run_backward(machine_, back, plan, x, lanes, output_slopes, gradient, registers);
  });
}

template void TapeRunner::run(const RunPlan&, const double*, int, double*, double*) const;
template void TapeRunner::run(const RunPlan&, const float*, int, float*, float*) const;

Declaration::Declaration(const Program& program, NativeCompiler compiler)
    : whole_(lower(program)), compiler_(std::move(compiler)) {}

const TapeRunner& Declaration::runner(const std::vector<int>& outputs) const {
  const std::lock_guard lock(mutex_);
  std::unique_ptr<TapeRunner>& found = runners_[outputs];
  if (!found) found = std::make_unique<TapeRunner>(pruned(whole_, outputs), compiler_);
  return *found;
}

}  // namespace episwarm
