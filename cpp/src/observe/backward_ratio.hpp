#pragma once

namespace episwarm {

/// Assumed: before day 0 an outbreak at most doubled each day, and at most fell by about a tenth.
constexpr double kLeastBackwardRatio = 0.5, kMostBackwardRatio = 1.1;

/// The ratio of a day before day 0 to the next, from the first two days' values. A `Value` is a
/// `Real`, or a kernel's vector of them.
template <class Real, class Value>
static inline __attribute__((always_inline)) Value backward_ratio(Value first, Value second) {
  const Value least = Real(kLeastBackwardRatio) - Value{},
              most = Real(kMostBackwardRatio) - Value{};
  const Value ratio = first / second, raised = ratio < least ? least : ratio;
  return second > 0 ? (raised > most ? most : raised) : 1 - Value{};
}

}  // namespace episwarm
