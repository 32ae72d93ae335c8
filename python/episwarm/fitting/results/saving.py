"""A result as what is saved or pickled, and back."""

from dataclasses import asdict, fields, replace

import numpy as np

from ..._base.arguments import Array
from ..._search import Optimum
from ..._storage.fits import SavedFit
from .._parts import put_together
from .._settings import Pinned, Settings
from ..inference.inference import Solution
from .result import Result


def saved_form(result: Result) -> SavedFit:
    settings = result.process.settings
    given = {one.name: getattr(settings, one.name) for one in fields(Settings)}
    del given["model"], given["pinned"], given["is_joint"]
    for key in ("by_group", "pooled"):
        if given[key] is None:
            del given[key]
    return SavedFit(
        result.parts.source,
        settings.model,
        given,
        {key: value for key, value in asdict(settings.pinned).items() if value is not None},
        result.names,
        result.optimum,
        result.solution.optimizer,
        result.seed,
        result.warnings,
        len(result.parts.notes),
        result.region,
    )


def restore(saved: SavedFit) -> Result:
    settings = Settings(saved.model, **saved.settings, pinned=Pinned(**saved.pinned))
    parts = put_together(saved.data, settings)
    process = parts.process
    # Once choices are written into the settings, the notes on making them no longer arise.
    notes = process.notes if saved.premises is None else saved.warnings[: saved.premises]
    found = dict(zip(saved.names, saved.optimum.x, strict=True))
    x = np.array([found[one.name] for one in process.estimates], dtype=float)
    optimum = replace(saved.optimum, x=x)
    _check(optimum, process.space.bounds)
    posterior = parts.inference.posterior(process, optimum)
    solution = Solution(process, optimum, saved.optimizer, posterior)
    result = Result(replace(parts, notes=tuple(notes)), solution, saved.seed, saved.warnings)
    return result if saved.region is None else result.in_region(saved.region)


def _check(optimum: Optimum, bounds: Array) -> None:
    # Bounds that follow from the data have moved between releases, so only the sign is held to.
    if not np.isfinite(optimum.x).all() or (optimum.x[bounds[:, 0] >= 0] < 0).any():
        raise ValueError("its parameters are not all possible values")
