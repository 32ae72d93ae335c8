#pragma once

// Reports of months or years say nothing of single days, and tie so many together that the renewal
// model's cost grows as the square of their length. Its walk is then taken in strides of several
// days, as one of the growth rate, and the days between are interpolated.

#include <memory>
#include <vector>

#include "episwarm/infer/renewal.hpp"

namespace episwarm {

class Strides {
 public:
  /// Null where reports are short enough for a walk by the day.
  static std::shared_ptr<const Strides> of(const std::vector<RenewalVariant>& variants, int days);

  int count() const { return count_; }
  int length() const { return length_; }
  int stride_of(int day) const;
  /// Each with a stride for a day and for a generation, and without its delay.
  const std::vector<RenewalVariant>& variants() const { return variants_; }
  /// Each day's log infections, from the log of each stride's daily reports.
  std::vector<double> daily(const std::vector<double>& logs, int variant) const;

 private:
  int days_ = 0, length_ = 1, count_ = 0;
  std::vector<RenewalVariant> variants_;
  std::vector<double> mean_delays_;
};

}  // namespace episwarm
