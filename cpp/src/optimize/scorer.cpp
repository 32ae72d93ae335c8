#include "episwarm/scorer.hpp"

#include <stdexcept>
#include <utility>

#include "require.hpp"
#include "score_batch.hpp"

namespace episwarm {

Scorer::Scorer(const Objective& objective, const Box& box, int threads, std::int64_t budget)
    : objective_(objective),
      box_(box),
      threads_(objective.concurrent() ? threads : 1),
      budget_(budget) {
  require(objective.dimension() == box.dimension(), "The objective takes ", objective.dimension(),
          " variables, but there are bounds for ", box.dimension(), ".");
}

void Scorer::score(const Batch& unit, AlignedVector& losses, const BlockHook& propose,
                   const BlockHook& absorb) {
  evaluate(unit, 0, losses, nullptr, propose, absorb);
}

void Scorer::set_best(std::vector<double> unit, double loss) {
  best_unit_ = std::move(unit), best_loss_ = loss;
  best_x_.clear();
}

std::vector<double> Scorer::best_x() const {
  return best_x_.empty() ? box_.from_unit(best_unit_) : best_x_;
}

AlignedVector Scorer::rescore(const Batch& unit) const {
  Scorer aside(objective_, box_, threads_, unit.count());
  aside.single_ = single_;
  AlignedVector losses;
  aside.score(unit, losses);
  return losses;
}

void Scorer::evaluate_single(const Batch& unit, AlignedVector& losses, const BlockHook& propose,
                             const BlockHook& absorb) const {
  constexpr int kGrain = 2 * kBlocksInCache;
  for_each_share(unit.blocks(), kGrain, threads_, [&](int first, int last) {
    thread_local std::vector<float, BlockAllocator<float>> x;
    x.resize(std::size_t{kGrain} * kLanes * unit.length());
    for (int block = first; propose && block < last; ++block) propose(block);
    box_.from_unit_blocks(unit.block(first), last - first, x.data());
    const int begin = first * kLanes, end = std::min(last * kLanes, unit.count());
    objective_.evaluate_single(x.data(), end - begin, &losses[begin]);
    mark_failures(losses.data(), begin, end);
    for (int block = first; absorb && block < last; ++block) absorb(block);
  });
}

void Scorer::score_view(const Batch& unit, int view, AlignedVector& losses, Batch* residuals) {
  evaluate(unit, view, losses, objective_.residual_shape().count ? residuals : nullptr, {}, {});
}

void Scorer::score_probes(const Batch& unit, int view, AlignedVector& losses, Batch& residuals) {
  // A tangent takes two blocks' work to make, and the block with the dispersions gains nothing.
  constexpr int kFewestBlocks = 5;
  const int last = unit.count() - 1;
  const auto tangent = view == 0 && unit.blocks() >= kFewestBlocks
                           ? objective_.tangent_at(box_.from_unit(unit.get(last)))
                           : nullptr;
  if (!tangent) return score_view(unit, view, losses, &residuals);
  Scorer(*tangent, box_, threads_, remaining()).score_view(unit, view, losses, &residuals);
  evaluations_ += unit.count();
  if (losses[last] < best_loss_) set_best(unit.get(last), losses[last]);
}

void Scorer::evaluate(const Batch& unit, int view, AlignedVector& losses, Batch* residuals,
                      const BlockHook& propose, const BlockHook& absorb) {
  if (unit.count() > remaining()) throw std::logic_error("An optimiser overran its budget.");
  losses.resize(unit.blocks() * kLanes);
  if (single_ && view == 0 && !residuals) {
    evaluate_single(unit, losses, propose, absorb);
  } else {
    x_.resize(unit.count(), unit.length());
    score_batch(
        objective_, x_, view, threads_, losses.data(), residuals,
        [&](int first, int last) {
          for (int block = first; propose && block < last; ++block) propose(block);
          box_.from_unit_blocks(unit.block(first), last - first, x_.block(first));
        },
        [&](int first, int last) {
          for (int block = first; absorb && block < last; ++block) absorb(block);
        });
  }
  evaluations_ += unit.count();
  if (view > 0 || losses.empty()) return;
  const auto best = std::min_element(losses.begin(), losses.end());
  if (*best < best_loss_) set_best(unit.get(static_cast<int>(best - losses.begin())), *best);
}

void Scorer::on_scale(const Box& other, const std::function<void(Scorer&)>& work) {
  if (&other == &box_) return work(*this);
  Scorer part(objective_, other, threads_, remaining());
  part.best_loss_ = best_loss_;
  work(part);
  evaluations_ += part.evaluations_;
  if (part.best_unit_.empty()) return;
  std::vector<double> x = part.best_x();
  set_best(box_.to_unit(x), part.best_loss_);
  best_x_ = std::move(x);
}

void Scorer::fan_out(int tasks, const std::function<void(int, Scorer&)>& work) {
  // With fewer tasks than threads, each task's batches are spread instead.
  const bool side_by_side = tasks >= threads_;
  std::vector<Scorer> parts(tasks,
                            Scorer(objective_, box_, side_by_side ? 1 : threads_, remaining()));
  for_each_task(tasks, side_by_side ? threads_ : 1, [&](int task) {
    parts[task].best_loss_ = best_loss_;
    work(task, parts[task]);
    parts[task].x_ = Batch();
  });
  for (Scorer& part : parts) {
    evaluations_ += part.evaluations_;
    if (part.best_loss_ < best_loss_) {
      set_best(std::move(part.best_unit_), part.best_loss_);
      best_x_ = std::move(part.best_x_);
    }
  }
}

}  // namespace episwarm
