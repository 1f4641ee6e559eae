"""Pickling lambdas and a notebook's functions, which `pickle` knows only by name.

cloudpickle does this best, and is used if it is installed. The stand-in here copes with functions,
though not with classes that cannot be imported.
"""

import contextlib
import dis
import importlib
import io
import marshal
import pickle
import sys
from collections.abc import Iterable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

_ATTRIBUTES = ("__defaults__", "__kwdefaults__", "__dict__", "__module__", "__qualname__")


def dumps(value: object) -> bytes:
    try:
        import cloudpickle
    except ImportError:
        file = io.BytesIO()
        _Pickler(file).dump(value)
        return file.getvalue()
    return bytes(cloudpickle.dumps(value))


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._namespaces: dict[int, dict[str, Any]] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return importlib.import_module, (value.__name__,)
        # Contents come as state, after the object exists, so that functions may be recursive.
        if isinstance(value, CellType):
            with contextlib.suppress(ValueError):
                return _new_cell, (), (value.cell_contents,), None, None, _fill_cell
            return _new_cell, ()
        if isinstance(value, FunctionType) and not _is_importable(value):
            scope = value.__globals__
            # Functions that share their globals here still share them there.
            namespace = self._namespaces.setdefault(id(scope), {"__name__": scope.get("__name__")})
            parts = (marshal.dumps(value.__code__), namespace, value.__closure__)
            used = {name: scope[name] for name in _global_names(value.__code__) if name in scope}
            attributes = {name: getattr(value, name) for name in _ATTRIBUTES}
            state = (used, attributes, _submodules(used.values(), value.__code__))
            return _new_function, parts, state, None, None, _fill_function
        return NotImplemented


def _is_importable(function: FunctionType) -> bool:
    found: object = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function and function.__module__ != "__main__"


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of `code` and of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _global_names(code: CodeType) -> list[str]:
    return [it.argval for it in _instructions(code) if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")]


def _submodules(values: Iterable[object], code: CodeType) -> list[ModuleType]:
    """Modules such as `xml.dom` that `code` may reach through a package among `values`."""
    names = {it.argval for it in _instructions(code) if it.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    found = [value for value in values if isinstance(value, ModuleType)]
    for package in found:
        inside = (sys.modules.get(f"{package.__name__}.{name}") for name in names)
        found.extend([module for module in inside if module and module not in found])
    return found


def _new_cell() -> CellType:
    return CellType()


def _fill_cell(cell: CellType, contents: tuple[Any]) -> None:
    (cell.cell_contents,) = contents


def _new_function(
    code: bytes, namespace: dict[str, Any], closure: tuple[CellType, ...] | None
) -> FunctionType:
    return FunctionType(marshal.loads(code), namespace, closure=closure)


def _fill_function(function: FunctionType, state: tuple[Any, ...]) -> None:
    used_globals, attributes, _imported = state
    function.__globals__.update(used_globals)
    for name, value in attributes.items():
        setattr(function, name, value)
