#pragma once

#include <string>
#include <vector>

namespace episwarm {

/// The instruction sets that both this build and this processor have, the fastest last.
std::vector<std::string> instruction_sets();

/// The one in use: the fastest, unless the environment variable EPISWARM_ISA names another.
std::string instruction_set();

void use_instruction_set(const std::string& name);

}  // namespace episwarm
