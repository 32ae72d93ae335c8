#pragma once

#include <sstream>
#include <stdexcept>

namespace episwarm {

/// State the condition that must hold, so that a NaN fails it.
template <class... Parts>
void require(bool condition, const Parts&... message) {
  if (condition) return;
  std::ostringstream text;
  text.precision(12);
  (text << ... << message);
  throw std::invalid_argument(text.str());
}

template <class Names>
std::string listing(const Names& names) {
  std::string text;
  for (const auto& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

template <class Container>
int size_of(const Container& items) {
  return static_cast<int>(items.size());
}

}  // namespace episwarm
