#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "episwarm/model/tape.hpp"
#include "model/adjoint.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

/// Runs one tape, on the register machine until native code repays its compiling.
class TapeRunner {
 public:
  TapeRunner(Tape tape, const NativeCompiler& compiler);
  TapeRunner(const TapeRunner&) = delete;
  TapeRunner& operator=(const TapeRunner&) = delete;

  /// With the room that switches need.
  int registers() const {
    return tape_.registers + (machine_.switch_count ? tape_.states + 2 * machine_.switch_count : 0);
  }
  /// A measure of the work in one step.
  int step_size() const { return step_size_; }

  template <class Real>
  void run(const RunPlan& plan, const Real* x, int lanes, Real* recorded, Real* registers) const;

  bool has_adjoint() const { return episwarm::has_adjoint(tape_); }
  /// Made when it is first asked for.
  const AdjointTape& adjoint() const;
  /// As the kernel of that name.
  void run_backward(const RunPlan& plan, const double* x, int lanes, const double* output_slopes,
                    double* gradient, double* registers) const;

 private:
  /// For one shape of vector.
  struct Native {
    std::atomic<std::int64_t> interpreted_nanoseconds{0};
    std::atomic<bool> tried{false}, ready{false};
    std::array<NativeSection, kSections> sections{};
  };

  void compile_if_due(Native& native, const VectorShape& shape) const;
  /// Calls `work(machine)`, and counts its time toward compiling.
  template <class Real, class Work>
  void with_machine(Work work) const;

  const Tape tape_;
  const NativeCompiler& compiler_;
  std::vector<int> code_[kSections];
  std::vector<std::vector<double>> matrices_;
  std::vector<std::vector<float>> single_matrices_;
  std::vector<KernelCall> calls_;
  int step_size_ = 0;
  Machine machine_;              // points into the members above
  mutable Native native_[2][3];  // [single precision][vectors of 2, 4 or 8 doubles]
  mutable std::once_flag reversed_;
  mutable AdjointTape adjoint_;
  mutable std::unique_ptr<TapeRunner> backward_;
};

/// A checked Program, with a runner for each set of outputs that has been asked for.
class Declaration {
 public:
  Declaration(const Program& program, NativeCompiler compiler);

  /// It lasts as long as the declaration.
  const TapeRunner& runner(const std::vector<int>& outputs) const;

 private:
  const Tape whole_;
  const NativeCompiler compiler_;
  mutable std::mutex mutex_;
  mutable std::map<std::vector<int>, std::unique_ptr<TapeRunner>> runners_;
};

}  // namespace episwarm
