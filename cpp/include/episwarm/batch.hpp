#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

#include "episwarm/lanes.hpp"

namespace episwarm {

template <class T>
struct BlockAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{kLanes * sizeof(double)};

  BlockAllocator() = default;
  template <class U>
  BlockAllocator(const BlockAllocator<U>&) {}
  // It aligns by hand: glibc seldom reuses a freed aligned block for another of its size (its bug
  // 14581), so the heap would grow with every batch. The byte before a block holds its offset.
  T* allocate(std::size_t n) {
    constexpr auto kBytes = static_cast<std::size_t>(kAlignment);
    auto* const start = static_cast<unsigned char*>(::operator new(n * sizeof(T) + kBytes));
    const std::size_t offset = kBytes - reinterpret_cast<std::uintptr_t>(start) % kBytes;
    start[offset - 1] = static_cast<unsigned char>(offset);
    return reinterpret_cast<T*>(start + offset);
  }
  void deallocate(T* memory, std::size_t) {
    auto* const block = reinterpret_cast<unsigned char*>(memory);
    ::operator delete(block - block[-1]);
  }
  bool operator==(const BlockAllocator&) const { return true; }
  bool operator!=(const BlockAllocator&) const { return false; }
};

using AlignedVector = std::vector<double, BlockAllocator<double>>;

inline int blocks_for(int count) { return (count + kLanes - 1) / kLanes; }

/// `count` vectors of one length, stored as [block][element][lane] so that one load reads the
/// same element of several vectors. The lanes past `count` are padding and may hold anything.
class Batch {
 public:
  Batch() = default;
  Batch(int count, int length, double fill = 0) { resize(count, length, fill); }

  /// Keeps the memory it has, so the contents are unspecified after a change of shape.
  void resize(int count, int length, double fill = 0) {
    count_ = count;
    length_ = length;
    const std::size_t size = start_of(blocks());
    if (size > values_.size()) values_.resize(size, fill);
  }

  int count() const { return count_; }
  int length() const { return length_; }
  int blocks() const { return blocks_for(count_); }

  double* block(int index) { return values_.data() + start_of(index); }
  const double* block(int index) const { return values_.data() + start_of(index); }

  double& operator()(int vector, int element) { return values_[place(vector, element)]; }
  double operator()(int vector, int element) const { return values_[place(vector, element)]; }

  void set(int vector, const double* values) {
    for (int j = 0; j < length_; ++j) (*this)(vector, j) = values[j];
  }
  void copy_to(int vector, double* values) const {
    for (int j = 0; j < length_; ++j) values[j] = (*this)(vector, j);
  }
  /// All vectors, from and to a matrix with a row for each.
  void set_rows(const double* rows);
  void copy_rows(double* rows) const;
  /// That matrix, made in the batch's own memory.
  AlignedVector into_rows() &&;
  std::vector<double> get(int vector) const {
    std::vector<double> values(length_);
    copy_to(vector, values.data());
    return values;
  }

 private:
  std::size_t start_of(int block) const { return std::size_t{kLanes} * block * length_; }
  std::size_t place(int vector, int element) const {
    return start_of(vector / kLanes) + std::size_t{kLanes} * element + vector % kLanes;
  }

  int count_ = 0;
  int length_ = 0;
  AlignedVector values_;
};

/// Working memory of the calling thread, valid until its next call.
double* thread_scratch(std::size_t doubles);

}  // namespace episwarm
