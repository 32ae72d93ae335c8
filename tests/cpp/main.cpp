#include <cstdio>
#include <exception>

#include "check.hpp"
#include "episwarm/instruction_set.hpp"
#include "episwarm/parallel.hpp"

int main() {
  int passed = 0, failed = 0;
  for (const std::string& set : episwarm::instruction_sets()) {
    std::printf("%s, %s OpenMP\n", set.c_str(), episwarm::has_openmp() ? "with" : "without");
    episwarm::use_instruction_set(set);
    for (const check::Test& test : check::tests) {
      std::string problem;
      try {
        test.run();
        ++passed;
        continue;
      } catch (const check::Failure& failure) {
        problem = failure.message;
      } catch (const std::exception& error) {
        problem = error.what();
      }
      ++failed;
      std::printf("FAILED %s: %s\n", test.name, problem.c_str());
    }
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed > 0 || passed == 0;
}
