"""A fit's chains as ArviZ takes them."""

import re
from typing import Any

from .._base.arguments import Array
from .._base.errors import import_extra
from ._formulation import Formulation

_NUMBERED = re.compile(r"(.+)\[(-?\d+)\]")


def inference_data(formulation: Formulation, chains: Array) -> Any:
    """From states as [step, chain, variable]. `beta[0]`, `beta[1]` and so on become one array."""
    arviz = import_extra("arviz", extra="arviz", feature="to_arviz")
    xarray = import_extra("xarray", extra="arviz", feature="to_arviz")
    states = chains.transpose(1, 0, 2)
    variables: dict[str, Any] = {}
    numbered: dict[str, dict[int, int]] = {}
    for place, name in enumerate(formulation.names):
        if found := _NUMBERED.fullmatch(name):
            numbered.setdefault(found[1], {})[int(found[2])] = place
        else:
            variables[name] = ("chain", "draw"), states[..., place]
    coordinates: dict[str, Any] = {"chain": range(len(states)), "draw": range(states.shape[1])}
    for name, places in numbered.items():
        variables[name] = ("chain", "draw", f"{name}_index"), states[..., list(places.values())]
        coordinates[f"{name}_index"] = list(places)
    if formulation.has_rt:
        variables["rt"] = ("chain", "draw", "date"), [formulation.rt(one) for one in states]
        coordinates["date"] = formulation.dates
    posterior = xarray.Dataset(variables, coordinates)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(posterior=posterior)
    return xarray.DataTree.from_dict({"posterior": posterior})
