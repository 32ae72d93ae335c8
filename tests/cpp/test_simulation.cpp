#include <stdexcept>

#include "check.hpp"
#include "episwarm/random.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

/// One state with slope `op(a, b)`, for parameters a and b: after a day it holds that value.
double through_machine(Op op, double a, double b, bool unary) {
  Program program{1, 2, 1, {1}, {}, {}, {{6, 5}}, {}, {}};
  program.per_slope = {{op, 6, unary ? std::vector{1} : std::vector{1, 2}}};
  const Schedule schedule{1, 1, 1, 2, {0}, {}, {0, 1}, {2}};
  return Simulation(Model(program, 0), schedule, {0}).run(batch_of({{a, b}}))(0, 1);
}

/// SIR for the register machine: states 0 to 3, parameters 4 to 6, N in 8, -1 in 9.
Program declared_sir() {
  Program program{4, 3, 5, {-1}, {}, {}, {}, {}, {}};
  program.per_stage = {{Op::kDivide, 10, {4, 8}}, {Op::kDot, 11, {5, 9}}, {Op::kDot, 12, {9, 9}}};
  program.per_slope = {{Op::kDotTimes, 13, {0, 1, 10}}};
  program.slopes = {{13, 9}, {13, 12, 11, 1}, {5, 1}, {6, 13}};
  program.per_day = {{Op::kDot, 14, {0, 12, 1, 12, 2, 12}}};
  program.readings = {14};
  return program;
}

double ill_on_day_5(int substeps) {
  return Simulation(Model("sir"), school_schedule(5, substeps), {1})
      .run(batch_of({{1.7, 0.45}}))(0, 5);
}

}  // namespace

TEST(vector_functions_match_the_c_library) {
  Random random(1, 0);
  for (int trial = 0; trial < 200; ++trial) {
    const double x = 60 * (random.uniform() - 0.5), positive = std::exp(10 * x);
    CHECK_NEAR(through_machine(Op::kExp, 10 * x, 0, true) / positive, 1, 2e-15);
    CHECK_NEAR(through_machine(Op::kLog, positive, 0, true), 10 * x,
               2e-15 * (1 + std::abs(10 * x)));
    CHECK_NEAR(through_machine(Op::kSin, x, 0, true), std::sin(x), 1e-14);
    CHECK_NEAR(through_machine(Op::kCos, x, 0, true), std::cos(x), 1e-14);
    CHECK_NEAR(through_machine(Op::kPower, 3, x, false) / std::pow(3, x), 1, 3e-14);
  }
}

TEST(vector_functions_keep_failures_visible) {
  for (Op op : {Op::kExp, Op::kLog, Op::kSqrt, Op::kSin, Op::kCos}) {
    CHECK(std::isnan(through_machine(op, NAN, 0, true)));
  }
  for (Op op : {Op::kMin, Op::kMax, Op::kPower, Op::kDivide}) {
    CHECK(std::isnan(through_machine(op, NAN, 2, false)));
    CHECK(std::isnan(through_machine(op, 2, NAN, false)));
  }
  CHECK(std::isnan(through_machine(Op::kLog, -1, 0, true)));
  CHECK(through_machine(Op::kLog, 0, 0, true) == -INFINITY);
  CHECK(through_machine(Op::kExp, 1000, 0, true) == INFINITY);
  CHECK(through_machine(Op::kPower, 0, 0.5, false) == 0);
}

TEST(the_integrator_is_of_fourth_order) {
  const double exact = ill_on_day_5(1024);
  CHECK_NEAR(std::log2((ill_on_day_5(16) - exact) / (ill_on_day_5(32) - exact)), 4, 0.1);
}

TEST(a_stage_governs_the_step_that_ends_on_its_first_day) {
  Schedule schedule = school_schedule(6, 64);
  schedule.stage_starts = {3};
  schedule.parameter_slots = {3, 0, 2, 3, 1, 2};
  const Batch ill = Simulation(Model("sir"), schedule, {1}).run(batch_of({{0.1, 0.5}}));
  CHECK_NEAR(ill(0, 2), 3 * std::exp(-0.2), 1e-9);
  CHECK_NEAR(ill(0, 6), 3 * std::exp(-0.2 - 4 * 0.5), 1e-9);
}

TEST(the_machine_matches_the_compiled_model_for_any_batch_size) {
  for (int count : {1, 8, 9, 31, 32, 45}) {
    std::vector<Vector> rows;
    for (int i = 0; i < count; ++i) rows.push_back({1 + 0.02 * i, 0.5 - 0.005 * i});
    const Schedule schedule = school_schedule(13, 2);
    const Batch x = batch_of(rows);
    const Batch compiled = Simulation(Model("sir"), schedule, {1, 3}).run(x, 1);
    const Batch declared = Simulation(Model(declared_sir(), 3), schedule, {1, 3, 4}).run(x, 3);
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < compiled.length(); ++j) CHECK_NEAR(declared(i, j), compiled(i, j), 1e-9);
      CHECK_NEAR(declared(i, declared.length() - 1), 763, 1e-9);
    }
  }
}

TEST(bad_schedules_are_refused) {
  const auto refused = [](const char* words, auto spoil) {
    Schedule schedule = school_schedule(13, 1);
    spoil(schedule);
    CHECK_THROWS(std::invalid_argument, words, Simulation(Model("sir"), schedule, {1}));
  };
  refused("days", [](Schedule& s) { s.days = -1; });
  refused("substeps", [](Schedule& s) { s.substeps = 0; });
  refused("population", [](Schedule& s) { s.population = NAN; });
  refused("rising", [](Schedule& s) { s.stage_starts = {4, 4}; });
  refused("rising", [](Schedule& s) { s.stage_starts = {14}; });
  refused("Each stage", [](Schedule& s) { s.stage_starts = {4}; });
  refused("Slot 99", [](Schedule& s) { s.initial_slots[1] = 99; });
  CHECK_THROWS(std::invalid_argument, "Valid: sir", Model("sri"));
  CHECK_THROWS(std::invalid_argument, "Output 9",
               Simulation(Model("sir"), school_schedule(3, 1), {9}));
}

TEST(corrupted_programs_are_refused_or_run_safely) {
  int refused = 0;
  for (int trial = 0; trial < 300; ++trial) {
    Random random(2, trial);
    Program program = declared_sir();
    int* fields[] = {&program.states,
                     &program.temporaries,
                     &program.per_stage[1].target,
                     &program.per_slope[0].operands[2],
                     &program.slopes[1][3],
                     &program.readings[0]};
    *fields[random.below(6)] = random.below(30) - 5;
    try {
      Simulation(Model(program, 3), school_schedule(4, 1), {1, 4}).run(batch_of({{1, 1}}));
    } catch (const std::invalid_argument&) {
      ++refused;
    }
  }
  CHECK(refused > 100 && refused < 300);
}
