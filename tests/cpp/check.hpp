#pragma once

// A minimal harness: no C++ test library can be installed with pip, and the tests should need
// nothing else. Every TEST runs once for each instruction set that the processor has.

#include <cmath>
#include <sstream>
#include <string>
#include <vector>

namespace check {

struct Test {
  const char* name;
  void (*run)();
};

inline std::vector<Test> tests;

struct Failure {
  std::string message;
};

inline void that(bool holds, const char* file, int line, const std::string& what) {
  if (!holds) throw Failure{std::string(file) + ":" + std::to_string(line) + ": " + what};
}

inline void near(double found, double expected, double tolerance, const char* file, int line) {
  if (std::abs(found - expected) <= tolerance) return;
  std::ostringstream text;
  text.precision(17);
  text << found << " is not within " << tolerance << " of " << expected;
  that(false, file, line, text.str());
}

template <class Error, class Work>
bool throws(Work work, const std::string& words) {
  try {
    work();
  } catch (const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

}  // namespace check

#define TEST(name)                                                                                 \
  static void name();                                                                              \
  [[maybe_unused]] static const bool name##_added = (check::tests.push_back({#name, name}), true); \
  static void name()

#define CHECK(...) check::that(static_cast<bool>(__VA_ARGS__), __FILE__, __LINE__, #__VA_ARGS__)
#define CHECK_NEAR(found, expected, tolerance) \
  check::near(found, expected, tolerance, __FILE__, __LINE__)
/// The statement must throw an `Error` whose message holds `words`.
#define CHECK_THROWS(Error, words, ...)                                              \
  check::that(check::throws<Error>([&] { __VA_ARGS__; }, words), __FILE__, __LINE__, \
              "no such error from " #__VA_ARGS__)
