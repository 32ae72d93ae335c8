"""Native code for declared models, through llvmlite where that is installed."""

import logging
import os
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any, NamedTuple

from .. import _core
from .._base.arguments import choice
from ._llvm_ir import VectorShape, function_name, modules

# Guard: what compiling costs, loading LLVM included. It decides only when to compile;
# `bench/speed/engine.py native` measures both.
_FIXED_SECONDS, _SECONDS_PER_OPERAND = 0.04, 2e-5


class _Code(NamedTuple):
    engine: Any  # owns the memory
    addresses: tuple[int, ...]


def core_model(program: _core.Program, compartments: int) -> _core.Model:
    """A model that the core has compiled once the work repays it, as EPISWARM_JIT allows."""
    mode = choice(
        "EPISWARM_JIT", os.environ.get("EPISWARM_JIT") or "auto", ["auto", "always", "never"]
    )
    if mode == "never" or not _is_installed():
        return _core.Model(program, compartments)
    in_use: list[_Code] = []

    def compile_tape(tape: _core.Tape, *shape: Any) -> tuple[int, ...]:
        sections = len(tape.sections)
        texts = modules(tape, VectorShape(*shape))
        try:
            in_use.append(code := _compiled(texts, sections))
        except (ImportError, OSError, RuntimeError) as error:
            _note_failure(str(error).partition("\n")[0])
            return (0,) * sections
        return code.addresses

    cost = (0, 0) if mode == "always" else (_FIXED_SECONDS, _SECONDS_PER_OPERAND)
    return _core.Model(program, compartments, _core.NativeCompiler(compile_tape, *cost))


@cache
def _is_installed() -> bool:
    return find_spec("llvmlite") is not None


@cache
def _note_failure(reason: str) -> None:
    logging.getLogger("episwarm").warning(
        "Note: llvmlite could not compile the model, so it gives its results more slowly: %s",
        reason,
    )


@lru_cache(maxsize=64)
def _compiled(texts: tuple[str, ...], sections: int) -> _Code:
    """Models that differ only in their names and numbers share their code."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    for text in texts:
        engine.add_module(llvm.parse_assembly(text))
        engine.finalize_object()
    names = map(function_name, range(sections))
    return _Code(engine, tuple(map(engine.get_function_address, names)))
