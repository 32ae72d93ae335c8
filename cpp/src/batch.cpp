#include "episwarm/batch.hpp"

namespace episwarm {

void Batch::set_rows(const double* rows) {
  for (int i = 0; i < count_; ++i, rows += length_) {
    double* lane = values_.data() + place(i, 0);
    for (std::size_t j = 0, n = length_; j < n; ++j) lane[j * kLanes] = rows[j];
  }
}

void Batch::copy_rows(double* rows) const {
  for (int i = 0; i < count_; ++i, rows += length_) {
    const double* lane = values_.data() + place(i, 0);
    for (std::size_t j = 0, n = length_; j < n; ++j) rows[j] = lane[j * kLanes];
  }
}

double* thread_scratch(std::size_t doubles) {
  thread_local AlignedVector scratch;
  if (scratch.size() < doubles) scratch = AlignedVector(doubles);
  return scratch.data();
}

}  // namespace episwarm
