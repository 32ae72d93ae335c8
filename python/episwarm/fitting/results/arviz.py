"""A fit's chains as ArviZ takes them."""

from typing import Any

from ..._base.arguments import Array
from ..._base.errors import import_extra
from .result import Result


def inference_data(result: Result, chains: Array, threads: int) -> Any:
    """From states as [step, chain, variable]. `beta[0]`, `beta[1]` and so on become one array."""
    arviz = import_extra("arviz", extra="arviz", feature="to_arviz")
    xarray = import_extra("xarray", extra="arviz", feature="to_arviz")
    states = chains.transpose(1, 0, 2)
    variables: dict[str, Any] = {}
    numbered: dict[str, dict[int, int]] = {}
    for place, one in enumerate(result.process.estimates):
        if one.stage is not None and one.name == f"{one.group_name}[{one.stage}]":
            numbered.setdefault(one.group_name, {})[one.stage] = place
        else:
            variables[one.name] = ("chain", "draw"), states[..., place]
    coordinates: dict[str, Any] = {"chain": range(len(states)), "draw": range(states.shape[1])}
    for name, places in numbered.items():
        variables[name] = ("chain", "draw", f"{name}_index"), states[..., list(places.values())]
        coordinates[f"{name}_index"] = list(places)
    if result.process.meaning.has_rt:
        variables["rt"] = ("chain", "draw", "date"), [result.rts(one, threads) for one in states]
        coordinates["date"] = result.dates
    posterior = xarray.Dataset(variables, coordinates)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(posterior=posterior)
    return xarray.DataTree.from_dict({"posterior": posterior})
