// The checklist that every optimiser passes.

#include <atomic>
#include <stdexcept>

#include "check.hpp"
#include "episwarm/driver.hpp"
#include "episwarm/parallel.hpp"
#include "examples.hpp"

using namespace examples;

namespace {

Search small(const std::string& optimizer, int threads = 1) {
  Search search;
  search.optimizer = optimizer;
  search.threads = threads;
  search.seed = 3;
  if (optimizer == "auto") search.options = {{"starts", 3}};
  if (optimizer != "auto" && optimizer != "lm")
    search.options = {{"particles", 43}, {"iterations", 120}};
  return search;
}

}  // namespace

TEST(each_finds_the_boarding_school_optimum_with_the_same_bits_on_any_threads) {
  const Problem problem = school(Loss::kL2, 8);
  for (const std::string& name : optimizer_names()) {
    const Result one = minimize(problem, {0, 0}, {5, 2}, small(name));
    CHECK_NEAR(one.loss, 3874.4, 8);
    CHECK(one.loss == losses_of(problem, batch_of({one.x}))[0]);
    CHECK(one.history.back().evaluations == one.evaluations);
    for (int threads : {2, 7}) {
      const Result many = minimize(problem, {0, 0}, {5, 2}, small(name, threads));
      CHECK(many.x == one.x && many.evaluations == one.evaluations);
    }
  }
}

TEST(each_keeps_to_bounds_and_budget_and_avoids_nan) {
  for (const std::string& name : optimizer_names()) {
    std::atomic<int> calls{0}, outside{0};
    const Function slope(3, 0, [&](const Vector& x) {
      ++calls;
      outside += !(x[0] >= -2 && x[0] <= 1 && x[1] >= 3 && x[1] <= 4 && x[2] == 5);
      return Vector{x[0] > -0.5 ? NAN : x[0] - x[1]};
    });
    Search search = small(name, 2);
    search.budget = 1501;
    const Result result = minimize(slope, {-2, 3, 5}, {1, 4, 5}, search);
    CHECK(outside == 0 && calls == result.evaluations && calls <= 1501);
    CHECK_NEAR(result.loss, -6, 0.02);
  }
}

TEST(each_says_so_when_every_candidate_fails) {
  for (const std::string& name : optimizer_names()) {
    for (int residuals : {0, 1}) {
      const Function hopeless(2, residuals, [](const Vector&) { return Vector{NAN}; });
      CHECK_THROWS(std::domain_error, "diverged", minimize(hopeless, {0, 0}, {1, 1}, small(name)));
    }
  }
}

TEST(each_refuses_bad_settings) {
  const Problem problem = school(Loss::kL2);
  using Error = std::invalid_argument;
  for (const std::string& name : optimizer_names()) {
    Search search = small(name);
    CHECK_THROWS(Error, "in order", minimize(problem, {3, 0}, {1, 1}, search));
    CHECK_THROWS(Error, "finite", minimize(problem, {0, NAN}, {1, 1}, search));
    CHECK_THROWS(Error, "bounds for 1", minimize(problem, {0}, {1}, search));
    search.budget = 2;
    CHECK_THROWS(Error, "too small", minimize(problem, {0, 0}, {1, 1}, search));
    search.options = {{"partciles", 3}};
    CHECK_THROWS(Error, "Valid: ", minimize(problem, {0, 0}, {1, 1}, search));
    search.options = {{name == "auto" ? "starts" : "iterations", NAN}};
    CHECK_THROWS(Error, "must be from", minimize(problem, {0, 0}, {1, 1}, search));
  }
}

TEST(an_exception_on_any_thread_reaches_the_caller) {
  const Function failing(1, 0, [](const Vector& x) -> Vector {
    if (x[0] > 0.9) throw std::runtime_error("mine");
    return {-x[0]};
  });
  CHECK_THROWS(std::runtime_error, "mine", minimize(failing, {0}, {1}, small("qpso", 4)));
}

TEST(a_heartbeat_cancels_a_search) {
  const Heartbeat heartbeat([] { throw std::runtime_error("cancelled"); });
  Search search = small("pso", 2);
  search.options["iterations"] = 1e8;
  CHECK_THROWS(std::runtime_error, "cancelled",
               minimize(school(Loss::kL2), {0, 0}, {5, 2}, search));
}

TEST(levenberg_marquardt_follows_rosenbrocks_valley_to_a_bound) {
  const Function valley(
      2, 2, [](const Vector& x) { return Vector{10 * (x[1] - x[0] * x[0]), 1 - x[0]}; });
  Search search = small("lm");
  search.starts = {{-1.2, 1}};
  CHECK_NEAR(minimize(valley, {-2, -2}, {2, 2}, search).x[1], 1, 1e-6);
  const Result pressed = minimize(valley, {-2, -2}, {0.5, 2}, search);
  CHECK(pressed.x[0] == 0.5);
  CHECK_NEAR(pressed.x[1], 0.25, 1e-5);
}

TEST(auto_counts_every_call_and_reports_the_very_point_on_either_scale) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    int calls = 0;
    const Function valley(2, 2, [&](const Vector& x) {
      ++calls;
      return Vector{10 * (x[1] - x[0] * x[0]), 1 - x[0]};
    });
    const Result result =
        minimize(valley, {0, 0}, {3, 3}, {"auto", {}, Scale::kSuited, seed, 1, 20'000, {}, {}});
    CHECK(calls == result.evaluations);
    CHECK(result.loss == losses_of(valley, batch_of({result.x}))[0]);
  }
}
