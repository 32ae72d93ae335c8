#pragma once

// Reports as the search takes them: in counts, with what the calendar and their past say of each.

#include <vector>

#include "episwarm/detail/screening.hpp"
#include "observe/screening/local_trend.hpp"

namespace episwarm::screening {

struct Item {
  double count;
  Span span;
  int weekday;     // -1 for a report of a week or more
  double holiday;  // from 0 to 1
  bool follows;    // whether it can be added to the report before
  double surge;    // from 0 to 1, as it comes to outweigh all before it
};

std::vector<Item> items_of(const std::vector<Report>& reports,
                           const detail::ScreenSettings& settings);

}  // namespace episwarm::screening
