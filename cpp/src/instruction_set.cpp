#include "episwarm/instruction_set.hpp"

#include <atomic>
#include <cstdlib>

#include "require.hpp"
#include "simd/kernels.hpp"

namespace episwarm {

namespace baseline {
extern const Kernels kTable;
}
namespace avx2 {
extern const Kernels kTable;
}
namespace avx512 {
extern const Kernels kTable;
}

namespace {

std::vector<const Kernels*> supported() {
  std::vector<const Kernels*> tables{&baseline::kTable};
#ifdef EPISWARM_X86
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    tables.push_back(&avx2::kTable);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      tables.push_back(&avx512::kTable);
    }
  }
#endif
  return tables;
}

const Kernels* named(const std::string& name) {
  const Kernels* found = nullptr;
  for (const Kernels* table : supported()) {
    if (name == table->name) found = table;
  }
  require(found, "Instruction set '", name,
          "' is not available here. Available: ", listing(instruction_sets()), ".");
  return found;
}

std::atomic<const Kernels*>& chosen() {
  static std::atomic<const Kernels*> table = [] {
    const char* name = std::getenv("EPISWARM_ISA");
    return name && *name ? named(name) : supported().back();
  }();
  return table;
}

}  // namespace

const Kernels& kernels() { return *chosen().load(std::memory_order_relaxed); }

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const Kernels* table : supported()) names.emplace_back(table->name);
  return names;
}

std::string instruction_set() { return kernels().name; }

void use_instruction_set(const std::string& name) { chosen() = named(name); }

}  // namespace episwarm
