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

void JointProblem::score_pools(const double* x, int count, double* losses, double* slopes) const {
  for (int i = 0; i < count; ++i) {
    const auto place = [&](int slot) {
      return (std::ptrdiff_t{i / kLanes} * dimension() + slot) * kLanes + i % kLanes;
    };
    const auto value = [&](int slot) { return slot < 0 ? 1 : x[place(slot)]; };
    const auto add_slope = [&](int slot, double slope) {
      if (slopes && slot >= 0) slopes[place(slot)] += slope;
    };
    losses[i] = 0;
    for (const Pool& pool : pools_) {
      const double mean = value(pool.mean), sd = value(pool.sd), log_sd = std::log(sd);
      const bool is_logged = space_.lower[pool.mean] >= 0;
      for (int slot : pool.members) {
        const double residual = departure(pool, value(slot), mean) / sd,
                     pull = std::sqrt(2.0) * residual / sd;
        losses[i] += residual * residual + log_sd;
        add_slope(slot, is_logged ? pull / value(slot) : pull);
        add_slope(pool.mean, is_logged ? -pull / mean : -pull);
        add_slope(pool.sd, (1 - 2 * residual * residual) / sd);
      }
    }
    for (const Prior& prior : priors_) {
      const double own = value(prior.slot), other = value(prior.other),
                   slope = prior.slope(own, other);
      losses[i] += std::pow(prior.residual(own, other), 2);
      add_slope(prior.slot, slope), add_slope(prior.other, -slope * own / other);
    }
  }
}

void JointProblem::gather(const double* x, int count, const JointPart& part, Batch& own) const {
  own.resize(count, size_of(part.slots));
  for (std::ptrdiff_t block = 0; block < own.blocks(); ++block) {
    for (int j = 0; j < own.length(); ++j) {
      std::copy_n(x + (block * dimension() + part.slots[j]) * kLanes, kLanes,
                  own.block(block) + j * kLanes);
    }
  }
}

void JointProblem::evaluate(const double* x, int count, int, double* losses, double*) const {
  score_pools(x, count, losses, nullptr);
  Batch own;
  AlignedVector own_losses(blocks_for(count) * kLanes);
  for (const JointPart& part : parts_) {
    gather(x, count, part, own);
    part.objective->evaluate(own.block(0), count, 0, own_losses.data(), nullptr);
    for (int i = 0; i < count; ++i) losses[i] += own_losses[i];
  }
}

bool JointProblem::has_gradient() const {
  return std::all_of(parts_.begin(), parts_.end(),
                     [](const JointPart& part) { return part.objective->has_gradient(); });
}

void JointProblem::gradient(const double* x, int count, double* losses, double* slopes) const {
  std::fill_n(slopes, std::size_t{kLanes} * blocks_for(count) * dimension(), 0.0);
  Batch own, own_slopes;
  AlignedVector own_losses(blocks_for(count) * kLanes);
  score_pools(x, count, losses ? losses : own_losses.data(), slopes);
  for (const JointPart& part : parts_) {
    gather(x, count, part, own);
    own_slopes.resize(count, own.length());
    part.objective->gradient(own.block(0), count, losses ? own_losses.data() : nullptr,
                             own_slopes.block(0));
    for (int i = 0; i < count; ++i) {
      double* whole = slopes + std::ptrdiff_t{i / kLanes} * dimension() * kLanes + i % kLanes;
      for (int j = 0; j < own.length(); ++j) whole[part.slots[j] * kLanes] += own_slopes(i, j);
      if (losses) losses[i] += own_losses[i];
    }
  }
}

}  // namespace episwarm
