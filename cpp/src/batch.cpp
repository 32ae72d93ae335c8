#include "episwarm/batch.hpp"

#include <algorithm>
#include <utility>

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

AlignedVector Batch::into_rows() && {
  Batch one(kLanes, length_);
  for (int index = 0; index < blocks(); ++index) {
    std::copy(block(index), block(index + 1), one.block(0));
    one.copy_rows(block(index));
  }
  count_ = 0;
  return std::move(values_);
}

double* thread_scratch(std::size_t doubles) {
  thread_local AlignedVector scratch;
  if (scratch.size() < doubles) scratch = AlignedVector(doubles);
  return scratch.data();
}

}  // namespace episwarm
