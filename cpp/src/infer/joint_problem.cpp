#include "episwarm/detail/joint_problem.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "require.hpp"

namespace episwarm {

JointProblem::JointProblem(std::vector<JointPart> parts, int common, std::vector<Pool> pools,
                           std::vector<Prior> priors, SearchSpace space)
    : parts_(std::move(parts)),
      common_(common),
      pools_(std::move(pools)),
      priors_(std::move(priors)),
      space_(std::move(space)) {
  const auto is_common = [&](int slot) { return slot >= 0 && slot < common_; };
  int next = common_;
  for (const auto& [objective, slots] : parts_) {
    require(objective && objective->dimension() == size_of(slots) && !slots.empty() &&
                objective->residual_shape().count > 0,
            "A part needs residuals, variables, and a slot for each.");
    for (int slot : slots)
      require(is_common(slot) || slot == next++, "Own slots must be in order.");
  }
  require(common_ >= 0 && next == dimension() && size_of(space_.knees) == next,
          "Each variable needs bounds and a knee.");
  for (const Pool& pool : pools_) {
    require(is_common(pool.mean) && is_common(pool.sd) && space_.lower[pool.sd] > 0,
            "A pool's mean and its positive standard deviation must be common variables.");
    for (int slot : pool.members) require(slot >= common_ && slot < next, "No such member.");
  }
  for (const Prior& prior : priors_) {
    require(is_common(prior.slot) && (prior.other == -1 || is_common(prior.other)),
            "Joint priors are of common variables.");
  }
}

std::vector<int> JointProblem::log_prior_variables() const {
  std::set<int> slots;
  for (const JointPart& part : parts_) {
    for (int own : part.objective->log_prior_variables()) slots.insert(part.slots[own]);
  }
  for (const Pool& pool : pools_) {
    if (space_.lower[pool.mean] >= 0) slots.insert(pool.members.begin(), pool.members.end());
  }
  for (const Prior& prior : priors_) {
    if (prior.density.is_of_logarithm()) slots.insert(prior.slot);
  }
  return {slots.begin(), slots.end()};
}

double JointProblem::departure(const Pool& pool, double member, double mean) const {
  return (space_.lower[pool.mean] < 0 ? member - mean : std::log(member / mean)) / std::sqrt(2.0);
}

void JointProblem::evaluate(const double* x, int count, int, double* losses, double*) const {
  const auto row = [&](int block, int slot) {
    return x + (std::ptrdiff_t{block} * dimension() + slot) * kLanes;
  };
  for (int i = 0; i < count; ++i) {
    const auto value = [&](int slot) { return slot < 0 ? 1 : row(i / kLanes, slot)[i % kLanes]; };
    losses[i] = 0;
    for (const Pool& pool : pools_) {
      const double mean = value(pool.mean), sd = value(pool.sd);
      for (int slot : pool.members)
        losses[i] += std::pow(departure(pool, value(slot), mean) / sd, 2);
      losses[i] += size_of(pool.members) * std::log(sd);
    }
    for (const Prior& prior : priors_) {
      losses[i] += std::pow(prior.residual(value(prior.slot), value(prior.other)), 2);
    }
  }
  Batch own;
  AlignedVector own_losses(blocks_for(count) * kLanes);
  for (const auto& [objective, slots] : parts_) {
    own.resize(count, size_of(slots));
    for (int block = 0; block < own.blocks(); ++block) {
      for (int j = 0; j < size_of(slots); ++j) {
        std::copy_n(row(block, slots[j]), kLanes, own.block(block) + j * kLanes);
      }
    }
    objective->evaluate(own.block(0), count, 0, own_losses.data(), nullptr);
    for (int i = 0; i < count; ++i) losses[i] += own_losses[i];
  }
}

}  // namespace episwarm
