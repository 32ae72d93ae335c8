"""Choosing the stages by penalised likelihood."""

import math
from dataclasses import replace
from typing import NamedTuple

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError
from .._base.progress import Advance, progress_bar
from .._search import Optimum, Search
from ..models.transmission import transmission
from ..optimizers import LM, Auto
from ._solver import REFIT, with_usual_rates
from ._staged import StagedModel

_SHORTEST_STAGE = 7
_GRID = 14
_MOST_STAGES = 200
_MOST_DAYS = 4000
_MOST_ROUNDS = 30
_MOST_FAILURES = 4
_LEAST_GAIN = 0.05


class Edit(NamedTuple):
    """Replace the change points `dropped` by those `added`, between the days `span`."""

    gain: float
    dropped: tuple[int, ...]
    added: tuple[int, ...]
    span: tuple[int, int]


class _Candidate(NamedTuple):
    staged: StagedModel
    x: Array
    score: float


def choose_stages(
    staged: StagedModel, threads: int, progress: bool | None
) -> tuple[StagedModel, Optimum | None]:
    """The model with its stages, and the point found on the way. No seed enters the choice."""
    shortest = max(
        _SHORTEST_STAGE, 2 * min(one.observation.period for one in staged.targets.values())
    )
    if not staged.varying or staged.days < 3 * shortest:
        return staged.restaged([]), None
    if staged.days > _MOST_DAYS:
        raise ModelError(
            f"stages='auto' takes at most {_MOST_DAYS:,} days; the data span {staged.days:,}. "
            "Fit a part of them, or give the stages."
        )
    counts = staged
    if not staged.statement.is_likelihood:
        # A plain distance has no scale for a penalty, so the counts' likelihood chooses.
        counts = StagedModel(staged.data, replace(staged.statement, loss="negbin"))
    with progress_bar("stages", progress, unit="fit") as advance:
        chooser = _Chooser(counts, shortest, threads, advance)
        best = chooser.choose()
    chosen = staged.restaged(best.staged.starts)
    return chosen, Optimum(
        chosen.carried_over(best.staged, best.x), best.score, chooser.evaluations
    )


class _Chooser:
    """Starts from more stages than needed, and edits them while the penalised loss falls."""

    def __init__(self, staged: StagedModel, shortest: int, threads: int, advance: Advance) -> None:
        self._staged, self._shortest, self._threads = staged, shortest, threads
        self._daily = staged.restaged(range(1, staged.days + 1))
        self._daily_objective = self._daily.problem([])  # the scan reads no prior of it
        # Schwarz's criterion, with a change point's date counted twice, as it is searched for.
        extra = len(staged.varying) - 1
        self._penalty = max(1.5 * math.log(staged.observations), 6) + extra
        self._advance, self._fits = advance, 0
        self.evaluations = 0

    def choose(self) -> _Candidate:
        days = self._staged.days
        count = min(
            max(days // max(_GRID, self._shortest), 2),
            _MOST_STAGES // len(self._staged.varying) * 2,
        )
        grid = self._staged.restaged([round(days * stage / count) for stage in range(1, count)])
        single = self._fresh(self._staged.restaged([]))
        usual = with_usual_rates(grid, self._threads)
        self.evaluations += usual.evaluations
        best = self._fresh(grid, usual.x)
        if not self._staged.has_priors:
            best = min(best, self._refit(single, grid.starts), key=lambda one: one.score)
        best = self._improve(best)
        return self._improve(single) if single.score < best.score - _LEAST_GAIN else best

    def _fresh(self, staged: StagedModel, start: Array | None = None) -> _Candidate:
        blind = not staged.has_priors and len(staged.variables.free) <= 40
        return self._fit(
            staged,
            staged.neutral() if start is None else start,
            Auto(starts=8, patience=0) if blind else replace(REFIT, iterations=200),
        )

    def _fit(self, staged: StagedModel, start: Array, optimizer: Auto | LM) -> _Candidate:
        outcome = Search(optimizer, 0, self._threads).run(
            staged.objective, staged.variables.space, [start]
        )
        self.evaluations += outcome.evaluations
        self._fits += 1
        self._advance(self._fits, None)
        return _Candidate(staged, outcome.x, outcome.loss + self._penalty * len(staged.starts))

    def _refit(self, source: _Candidate, starts: list[int]) -> _Candidate:
        staged = source.staged.restaged(starts)
        return self._fit(staged, staged.carried_over(source.staged, source.x), REFIT)

    def _improve(self, best: _Candidate) -> _Candidate:
        refuted: set[tuple[object, ...]] = set()
        for _ in range(_MOST_ROUNDS):
            edits = sorted(self._scan(best.staged, best.x), reverse=True)
            better = self._try(best, [edit for edit in edits if edit.gain > _LEAST_GAIN], refuted)
            # The linear model undersells a large step, so near misses get a refit too.
            near = [
                e for e in edits if not e.dropped and -self._penalty / 2 < e.gain <= _LEAST_GAIN
            ]
            better = better or self._try(best, near, refuted)
            if better is None:
                break
            best = better
        return best

    def _scan(self, staged: StagedModel, x: Array) -> list[Edit]:
        """What the core's linear model expects of the best edit of each kind at each place."""
        varying, smoothing = staged.varying, staged.smoothing
        joint = [key for key in transmission(staged.model).rates if key in varying]
        groups = [
            _core.StepGroup(
                [varying.index(key) for key in keys],
                sum(0.5 / smoothing[key] ** 2 for key in keys if key in smoothing),
            )
            for keys in (joint, *([key] for key in varying if key not in joint))
            if keys
        ]

        def point(
            model: StagedModel, objective: _core.Objective, vector: Array
        ) -> _core.StagedPoint:
            slots = model.parameter_slots[:, [model.column(key) for key in varying]]
            return _core.StagedPoint(objective, vector, slots.ravel().tolist())

        edits, evaluations = _core.scan_change_points(
            point(staged, staged.objective, x),
            staged.variables.space.box(),
            point(self._daily, self._daily_objective, self._daily.carried_over(staged, x)),
            _core.ScanSettings(
                staged.starts,
                staged.days,
                staged.observations,
                groups,
                self._penalty,
                self._shortest,
            ),
            self._threads,
        )
        self.evaluations += evaluations
        return [Edit(gain, tuple(out), tuple(new), (a, b)) for gain, out, new, a, b in edits]

    def _try(
        self, best: _Candidate, edits: list[Edit], refuted: set[tuple[object, ...]]
    ) -> _Candidate | None:
        """Apply all edits that keep clear of each other, or failing that fewer."""
        for _ in range(_MOST_FAILURES):
            batch = _apart([edit for edit in edits if edit[1:] not in refuted])
            while batch:
                dropped = {day for edit in batch for day in edit.dropped}
                added = {day for edit in batch for day in edit.added}
                trial = self._refit(best, sorted(set(best.staged.starts) - dropped | added))
                if trial.score < best.score - _LEAST_GAIN / 2:
                    return trial
                if len(batch) == 1:
                    refuted.add(batch[0][1:])
                batch = batch[: len(batch) // 2]
        return None


def _apart(edits: list[Edit]) -> list[Edit]:
    """From the best down, the edits whose spans do not overlap."""
    chosen: list[Edit] = []
    for edit in edits:
        if all(edit.span[1] <= other.span[0] or other.span[1] <= edit.span[0] for other in chosen):
            chosen.append(edit)
    return chosen
