#include "episwarm/batch.hpp"

namespace episwarm {

double* thread_scratch(std::size_t doubles) {
  thread_local AlignedVector scratch;
  if (scratch.size() < doubles) scratch = AlignedVector(doubles);
  return scratch.data();
}

}  // namespace episwarm
