"""A compartmental fit of format 1, as today's settings state it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..models import Model, model_of, structure_of
from ..models.builtin import BUILTIN, is_builtin
from ..models.structure import Structure


def translated(
    model: Model, initial: Mapping[str, Any] | None, names: Sequence[str]
) -> tuple[Model, dict[str, Any]]:
    """The model, and the choices that the estimates with these `names` rest on."""
    structure = structure_of(model)
    pinned = {
        "estimated_first_values": [one.removesuffix("(0)") for one in names if one.endswith("(0)")],
        "takes_remainder": model.compartments[0] not in {**model.initial, **(initial or {})},
        "unit": 1.0,
        "caps_population": True,
    }
    if is_builtin(structure):
        # Its first values only marked what to estimate, which today's marks must not fix.
        marks = dict(BUILTIN[model.name].initial)
        model = model_of(Structure.from_dict(structure.to_dict() | {"initial": marks}))
    return model, pinned
