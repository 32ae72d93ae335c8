"""A tape as LLVM's intermediate code, instruction for instruction as the register machine runs it.

A tape holds only operations and the numbers of registers, and its constants stay in registers, so
nothing that users write is in the text.
"""

from itertools import count
from typing import NamedTuple

from .. import _core

_Op = _core.Op
_ARGUMENTS = "ptr noalias %registers, i32 %vectors, ptr %apply, ptr %call, ptr %context"
# Guard: LLVM's time grows faster than a function's size, and Ctrl-C is heard only between modules.
_PIECE_OPERANDS = 1000


class VectorShape(NamedTuple):
    real_bytes: int
    lanes: int
    per_register: int
    fused: bool


def function_name(section: int) -> str:
    return f"section{section}"


def modules(tape: _core.Tape, shape: VectorShape) -> tuple[str, ...]:
    """Modules of a bounded size, the last of which has a function for each section."""
    pieces = [
        (section, piece)
        for section, part in enumerate(tape.sections)
        for piece in _pieces(tape, part)
    ]
    # Any other result is needed only within its piece, and never goes to memory.
    kept = set(tape.results)
    for _, piece in pieces:
        written: set[int] = set()
        for _, target, operands in piece:
            kept |= set(operands) - written
            written.add(target)
    units = {
        tape.first_constant + place: value
        for place, value in enumerate(tape.constants)
        if abs(value) == 1
    }
    # For each section, its pieces and the numbers of the kernel calls between them.
    own: list[list[_Writer | int]] = [[] for _ in tape.sections]
    numbers = count()
    for section, piece in pieces:
        if tape.is_kernel_call(piece[0][0]):
            own[section].append(next(numbers))
            continue
        own[section].append(writer := _Writer(shape, units))
        for op, target, operands in piece:
            writer.assign(target, writer.result(op, target, operands), keep=target in kept)
    head = _Writer(shape, units).declarations()
    earlier: list[list[str]] = []
    last, size = [head], _PIECE_OPERANDS
    for section, parts in enumerate(own):
        name, calls = function_name(section), []
        if len(parts) == 1 and isinstance(parts[0], _Writer):
            last.append(parts[0].function(name))
            continue
        for place, part in enumerate(parts):
            if isinstance(part, int):
                calls.append(f"call void %call(ptr %context, i32 {part})")
                continue
            if size >= _PIECE_OPERANDS:
                earlier.append([head])
                size = 0
            size += part.size
            earlier[-1].append(part.function(f"{name}.{place}"))
            last.append(f"declare void @{name}.{place}({_ARGUMENTS})")
            calls.append(f"call void @{name}.{place}({_ARGUMENTS})")
        # A kernel reaches the registers through its context.
        shared = _ARGUMENTS.replace("noalias ", "")
        last += [f"define void @{name}({shared}) nounwind {{", *calls, "ret void", "}"]
    return tuple("\n".join(lines) for lines in (*earlier, last))


def _pieces(
    tape: _core.Tape, section: list[_core.Instruction]
) -> list[list[tuple[_core.Op, int, list[int]]]]:
    pieces: list[list[tuple[_core.Op, int, list[int]]]] = []
    size = _PIECE_OPERANDS
    for one in section:
        if size >= _PIECE_OPERANDS or tape.is_kernel_call(one.op):
            pieces.append([])
            size = 0
        pieces[-1].append((one.op, one.target, one.operands))
        size += _PIECE_OPERANDS if tape.is_kernel_call(one.op) else len(one.operands)
    return pieces


class _Writer:
    """A piece of a section, as a loop over the vectors of the registers."""

    def __init__(self, shape: VectorShape, units: dict[int, float]) -> None:
        self._shape, self._units = shape, units
        real = "float" if shape.real_bytes == 4 else "double"
        self.vector = f"<{shape.lanes} x {real}>"
        self.fma = f"@llvm.fma.v{shape.lanes}f{8 * shape.real_bytes}"
        self._mask = f"<{shape.lanes} x i1>"
        self._nan = f"<{', '.join([f'{real} 0x7FF8000000000000'] * shape.lanes)}>"
        self._lines: list[str] = []
        self._values: dict[int, str] = {}
        self._places: dict[int, str] = {}

    @property
    def size(self) -> int:
        return len(self._lines)

    def declarations(self) -> str:
        return f"declare {self.vector} {self.fma}({self.vector}, {self.vector}, {self.vector})"

    def function(self, name: str) -> str:
        return "\n".join(
            [
                f"define void @{name}({_ARGUMENTS}) nounwind {{",
                "entry:",
                "br label %loop",
                "loop:",
                "%v = phi i32 [0, %entry], [%next, %loop]",
                "%own = phi ptr [%registers, %entry], [%later, %loop]",
                *self._lines,
                "%next = add i32 %v, 1",
                f"%later = getelementptr {self.vector}, ptr %own, i64 1",
                "%more = icmp slt i32 %next, %vectors",
                "br i1 %more, label %loop, label %done",
                "done:",
                "ret void",
                "}",
            ]
        )

    def assign(self, register: int, value: str, *, keep: bool) -> None:
        self._values[register] = value
        if keep:
            self._lines.append(f"store {self.vector} {value}, ptr {self._place(register)}")

    def result(self, op: _core.Op, target: int, operands: list[int]) -> str:
        first, last = operands[0], operands[-1]
        if op in (_Op.dot, _Op.dot_times, _Op.dot_plus):
            total = self._value(last) if op == _Op.dot_plus else None
            for left, right in zip(operands[::2], operands[1::2], strict=False):
                total = self._product(left, right, total)
            assert total is not None
            return self._binary("fmul", total, self._value(last)) if op == _Op.dot_times else total
        if op == _Op.divide:
            return self._binary("fdiv", self._value(first), self._value(last))
        if op in (_Op.min, _Op.max):
            a, b = self._value(first), self._value(last)
            wins = self._binary("fcmp olt" if op == _Op.min else "fcmp ogt", a, b)
            wins = self._new(f"or {self._mask} {wins}, {self._binary('fcmp uno', a, a)}")
            return self._select(wins, a, b)
        if op == _Op.where:
            a, b, less, other = map(self._value, operands)
            chosen = self._select(self._binary("fcmp olt", a, b), less, other)
            return self._select(self._binary("fcmp ord", a, b), chosen, self._nan)
        return self._called(op, target, first, last)

    def _called(self, op: _core.Op, target: int, first: int, last: int) -> str:
        """By the core's own function, which works on registers in memory."""
        for register in {first, last} & set(self._values):
            self.assign(register, self._values[register], keep=True)
        places = ", ".join(f"ptr {self._place(register)}" for register in (first, last, target))
        self._lines.append(f"call void %apply(i32 {int(op)}, {places})")
        return self._value(target)

    def _product(self, left: int, right: int, plus: str | None) -> str:
        if left in self._units:
            left, right = right, left
        a, unit = self._value(left), self._units.get(right)
        if unit is not None and plus is not None:
            return self._binary("fadd" if unit == 1 else "fsub", plus, a)
        if unit is not None:
            return a if unit == 1 else self._new(f"fneg {self.vector} {a}")
        b = self._value(right)
        if plus is not None and self._shape.fused:
            arguments = ", ".join(f"{self.vector} {value}" for value in (a, b, plus))
            return self._new(f"call {self.vector} {self.fma}({arguments})")
        product = self._binary("fmul", a, b)
        return product if plus is None else self._binary("fadd", product, plus)

    def _value(self, register: int) -> str:
        if register in self._values:
            return self._values[register]
        return self._new(f"load {self.vector}, ptr {self._place(register)}")

    def _place(self, register: int) -> str:
        if register not in self._places:
            offset = register * self._shape.per_register
            self._places[register] = self._new(
                f"getelementptr {self.vector}, ptr %own, i64 {offset}"
            )
        return self._places[register]

    def _select(self, mask: str, a: str, b: str) -> str:
        return self._new(f"select {self._mask} {mask}, {self.vector} {a}, {self.vector} {b}")

    def _binary(self, instruction: str, a: str, b: str) -> str:
        return self._new(f"{instruction} {self.vector} {a}, {b}")

    def _new(self, instruction: str) -> str:
        name = f"%t{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name
