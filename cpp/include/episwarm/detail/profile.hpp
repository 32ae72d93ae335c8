#pragma once

#include <map>
#include <vector>

#include "episwarm/detail/progress.hpp"
#include "episwarm/detail/search_space.hpp"

namespace episwarm {

/// For some values of variable `index`, the deviance: twice the loss over `temperature` that is
/// added to that of the optimum `x` when the other variables are refitted. It walks out on both
/// sides until that passes `limit`, or a bound is reached. Progress counts refits.
std::map<double, double> profile_deviance(const Objective& objective, const SearchSpace& space,
                                          const std::vector<double>& x, int index, double limit,
                                          double temperature = 1, int threads = 0,
                                          const Progress& progress = {});

}  // namespace episwarm
