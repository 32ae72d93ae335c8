"""A model's flow diagram, as Graphviz source."""

from .structure import Structure
from .transmission import drivers_of, transmission


def diagram(model: Structure) -> str:
    """Of the model as declared. Dashed arrows lead from who sheds, or infects, to where."""
    model, declared = model.plain, model.declared
    found = transmission(model)
    lines = [
        "rankdir=LR",
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica]',
        "edge [fontname=Helvetica, fontsize=10]",
    ]
    for compartment in declared.compartments:
        style = ['fillcolor="#fbd9d3"'] if compartment in found.infected else []
        style += ["shape=ellipse"] if compartment in declared.non_people else []
        lines.append(_quoted(compartment) + (f" [{', '.join(style)}]" if style else ""))
    for place, (ends, text) in enumerate(zip(declared.rates, declared.flows.values(), strict=True)):
        source, target = (_quoted(end or f"#{place}") for end in ends)
        if None in ends:
            lines.append(f'"#{place}" [shape=point, fillcolor=black]')
        lines.append(f"{source} -> {target} [label={_quoted(' '.join(text.split()))}]")
        if ends[1] in found.infected and (ends in found.infections or not ends[0]):
            lines += [
                f"{_quoted(driver)} -> {source} [style=dashed, color=gray50, constraint=false]"
                for driver in sorted(drivers_of(model, ends))
                if driver in found.infected
            ]
    body = "".join(f"  {line};\n" for line in dict.fromkeys(lines))
    return f"digraph {_quoted(declared.name)} {{\n{body}}}\n"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
