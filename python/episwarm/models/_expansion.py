"""A declaration's flows and observations, written out for every group and stage.

With shared parameters and no contact matrix, the groups add up to the model as declared.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import product

from .._base.errors import ModelError, listing, unknown
from ._flows import Ends, has_flow, hazard, parse_ends, per_head
from .expression import Node, name, names_in, number, times, total
from .layout import Cell, Layout, Selection, first_cell


class Expansion:
    """`contagion` has, for each infection, the compartments that are infected."""

    def __init__(
        self, layout: Layout, inputs: Collection[str], contagion: Mapping[Ends, Collection[str]]
    ) -> None:
        self._layout, self._inputs, self._contagion = layout, inputs, contagion
        self._mixing = [axis for axis, one in enumerate(layout.strata) if one.layers]
        self._met: dict[str, dict[Cell, Node]] = {}
        self.rates: dict[Ends, Node] = {}
        # For each declared flow and cell, the flow that stands for it.
        self.copies: dict[Ends, dict[Cell, Ends]] = {}

    def add_flows(self, rates: Mapping[Ends, Node]) -> None:
        layout = self._layout
        for cell in layout.cells:
            leaving: dict[str, list[Node]] = {}
            for (source, target), rate in rates.items():
                ends = (
                    source and layout.state(source, -1, cell),
                    target and layout.state(target, 0, cell),
                )
                self.copies.setdefault((source, target), {})[cell] = ends
                if source is None:
                    self._add(ends, self._birth(rate, target, cell))
                    continue
                each = self._local(
                    hazard(rate, source), cell, self._contagion.get((source, target), ())
                )
                leaving.setdefault(source, []).append(each)
                self._leave(ends, times(number(layout.stages[source]), each))
            # A chain of k stages, each left k times as fast, keeps the mean stay and the exits'
            # shares.
            for source, exits in leaving.items():
                onward = times(number(count := layout.stages[source]), total(exits))
                for stage in range(count - 1):
                    self._leave(
                        (layout.state(source, stage, cell), layout.state(source, stage + 1, cell)),
                        onward,
                    )

    def add_ageing(self) -> None:
        layout = self._layout
        for axis, stratum in enumerate(layout.strata):
            rates = stratum.ageing_rates
            for cell, compartment in product(layout.cells, layout.of_people):
                if cell[axis] < len(rates):
                    older = (*cell[:axis], cell[axis] + 1, *cell[axis + 1 :])
                    self._carry(compartment, cell, compartment, older, number(rates[cell[axis]]))

    def add_move(self, key: str, rate: Node) -> None:
        layout = self._layout
        (source, start), (target, end) = (layout.select(one or "") for one in parse_ends(key))
        changed = [axis for axis, own in enumerate(end) if own != start[axis]]
        if (
            not {source, target} <= set(layout.stages)
            or not changed
            or any(len(end[axis]) > 1 for axis in changed)
        ):
            raise ModelError(
                f"A move leads from a compartment into one other group, as in "
                f"'S[unvaccinated] -> S[vaccinated]'; got {key!r}."
            )
        for cell in product(*start):
            to = tuple(end[axis][0] if axis in changed else k for axis, k in enumerate(cell))
            if (source, cell) != (target, to):
                each = self._local(hazard(rate, source), cell, (), (source, start))
                self._carry(source, cell, target, to, each)

    def _carry(self, source: str, cell: Cell, target: str, to: Cell, each: Node) -> None:
        state = self._layout.state
        for stage in range(self._layout.stages[source]):
            arrival = stage if source == target else 0
            self._leave((state(source, stage, cell), state(target, arrival, to)), each)

    def _leave(self, ends: Ends, each: Node) -> None:
        self._add(ends, times(each, name(ends[0] or "")))

    def _add(self, ends: Ends, rate: Node) -> None:
        self.rates[ends] = Node("+", (self.rates[ends], rate)) if ends in self.rates else rate

    def _context(self, node: Node, cell: Cell) -> Selection:
        """Everybody; but a flow with an input by group is about that group alone."""
        return self._layout.around(
            cell, self._layout.axes_of(*names_in(node).intersection(self._inputs))
        )

    def _birth(self, rate: Node, target: str | None, cell: Cell) -> Node:
        """Shared by population. With ageing, the first compartment's go to the youngest."""
        layout, among = self._layout, list(self._context(rate, cell))
        for axis, stratum in enumerate(layout.strata):
            if stratum.years and target == next(iter(layout.stages)) and len(among[axis]) > 1:
                among[axis] = (0,)
        cells = list(product(*among))
        whole = layout.share(tuple(among))
        share = layout.shares[cell] / whole if whole else 1 / len(cells)
        return times(number(share if cell in cells else 0), self._local(rate, cell))

    def _local(
        self,
        node: Node,
        cell: Cell,
        infected: Collection[str] = (),
        movers: tuple[str, Selection] | None = None,
    ) -> Node:
        layout, context = self._layout, self._context(node, cell)

        def local(part: Node, divides: bool) -> Node:
            if part.op != "name":
                # A head count or a threshold is of all the infected, and not of those who are met.
                counts = {"/": (1,), "where": (0, 1)}.get(part.op, ())
                return part.with_args(
                    local(arg, divides or place in counts) for place, arg in enumerate(part.args)
                )
            key = part.value
            if key in infected and self._mixing and not divides:
                self._met[key] = self._met.get(key) or self._mixed(key)
                return self._met[key][tuple(cell[axis] for axis in self._mixing)]
            if movers and key == movers[0]:
                both = zip(context, movers[1], strict=True)
                return layout.people([key], tuple(min(pair, key=len) for pair in both))
            among = layout.everyone if infected else context
            if key in layout.stages:
                return layout.people([key], among)
            return layout.population(among) if key == "N" else name(layout.own(key, cell))

        return local(node, False)

    def _mixed(self, compartment: str) -> dict[Cell, Node]:
        """N times the sum over j of C[i][j] I[j] / N[j], one stratum's matrix after another."""
        layout, met = self._layout, {}
        for part in layout.split(layout.everyone, self._mixing):
            people, key = (
                layout.people([compartment], part),
                tuple(part[axis][0] for axis in self._mixing),
            )
            if layout.is_moving(part):
                met[key] = per_head(times(name("N"), people), layout.population(part))
            else:
                met[key] = times(number(1 / share if (share := layout.share(part)) else 0), people)
        for place, axis in enumerate(self._mixing):
            for key in [key for key in met if key[place] == 0]:
                line = [(*key[:place], k, *key[place + 1 :]) for k in layout.everyone[axis]]
                vector = Node("vector", tuple(met[one] for one in line))
                for row, one in enumerate(line):
                    met[one] = total(
                        times(*map(name, weights), Node("mix", (vector,), (matrix, row)))
                        for matrix, weights in layout.strata[axis].layers
                    )
        return met

    def observed(self, node: Node, selection: Selection) -> Node:
        """An observation of these groups together. Each has its own factors, if they differ."""
        layout = self._layout
        if node.op == "flow":
            return total(Node("flow", value=ends) for ends in self._flows(node.value, selection))
        factors = [arg for arg in node.args if not self._has_people(arg)]
        if node.op in ("+", "-") or (node.op == "/" and self._has_people(node.args[1])):
            factors = []
        parts = list(layout.split(selection, layout.axes_of(*set().union(*map(names_in, factors)))))
        if len(parts) > 1 and self._has_people(node):
            return total(self.observed(node, part) for part in parts)
        if node.op != "name":
            return node.with_args(self.observed(arg, selection) for arg in node.args)
        key, own = layout.select(node.value, selection)
        if key in layout.stages:
            return layout.people([key], own)
        if key == "N":
            return layout.population(own)
        if len(copies := layout.copies(key, own)) > 1:
            raise ModelError(
                f"{key} differs by group, so for several groups it must multiply a compartment or "
                f"a flow. Or name one of {listing(copies)}."
            )
        return name(layout.own(key, first_cell(own)))

    def _has_people(self, node: Node) -> bool:
        keys = {one.partition("[")[0] for one in names_in(node)}
        return has_flow(node) or not keys.isdisjoint([*self._layout.stages, "N"])

    def _flows(self, given: tuple[str | None, ...], selection: Selection) -> Iterator[Ends]:
        keys = []
        for end in given:
            key, selection = self._layout.select(end, selection) if end else (None, selection)
            keys.append(key)
        copies = next((one for ends, one in self.copies.items() if list(ends) == keys), None)
        if copies is None:
            valid = [f"flow({source}, {target})" for source, target in self.copies]
            raise ModelError(unknown("flow", f"flow({listing(given)})", valid))
        return (copies[cell] for cell in product(*selection))
