"""A model's named intermediates, and its unit of time: both are written out as it is parsed."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from .._base.errors import ModelError, listing
from .._series.calendar import MEAN_YEAR, WEEK
from .expression import Node, check_size, leaves, name, names_in, number, parse, substituted

# Derived: from the calendar.
DAYS_IN = {"day": 1.0, "week": float(WEEK), "month": MEAN_YEAR / 12, "year": MEAN_YEAR}


class Definitions:
    """`symbols` are the names that need no definition. Expressions come out with `t` in days."""

    def __init__(self, texts: Mapping[str, Any], symbols: Collection[str], unit: str) -> None:
        self._symbols, self._days = symbols, DAYS_IN[unit]
        # As the user wrote them.
        self.written = {
            key: parse(text, f"define[{key!r}]", [*symbols, *texts], flows=True)
            for key, text in texts.items()
        }
        self._meanings = {"t": self.per_day(name("t"))}
        uses = {key: sorted(names_in(node) & texts.keys()) for key, node in self.written.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = " uses ".join(reversed(error.args[1]))
            raise ModelError(f"define has a cycle, so it cannot be worked out: {cycle}.") from None
        for key in order:
            self._meanings[key] = substituted(self.written[key], self._meanings)
            check_size(self._meanings[key], f"define[{key!r}]")

    def per_day(self, rate: Node) -> Node:
        return rate if self._days == 1 else Node("/", (rate, number(self._days)))

    def as_written(
        self, text: object, where: str, valid: Collection[str] | None = None, **allowed: bool
    ) -> Node:
        """`valid` narrows the symbols, and `allowed` is as in `parse`."""
        return parse(text, where, [*(valid or self._symbols), *self.written], **allowed)

    def parse(
        self, text: object, where: str, valid: Collection[str] | None = None, **allowed: bool
    ) -> Node:
        node = self.as_written(text, where, valid, **allowed)
        for used in sorted(names_in(node)):
            if (key := used.partition("[")[0]) not in self.written:
                continue
            if key != used:
                raise ModelError(f"{where} has {used}, but a definition takes no group.")
            barred = sorted(names_in(self._meanings[key]).difference(valid or self._symbols))
            if not allowed.get("flows") and any(leaves(self._meanings[key], "flow")):
                barred.append("flow()")
            if barred:
                raise ModelError(f"{where} cannot use {key}, which has {listing(barred)} in it.")
        node = substituted(node, self._meanings)
        check_size(node, where)
        return node
