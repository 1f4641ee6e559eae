"""Pickles that later releases can open.

A pickle names only public classes, and holds a version and built-in values. So it depends neither
on this package's layout nor on NumPy's, which changed in NumPy 2.

To change what a class stores, raise `_VERSION`, and have the class fill in what earlier states
lack. Each release adds a sample to `tests/samples`.
"""

import pickle
from typing import Any, TypeAlias

import numpy as np

Stamped: TypeAlias = tuple[int, dict[str, Any]]

_VERSION = 2


def stamp(**state: Any) -> Stamped:
    return _VERSION, state


def unstamp(stamped: Stamped) -> dict[str, Any]:
    if stamped[0] > _VERSION:
        raise pickle.UnpicklingError(
            f"the pickle has version {stamped[0]} and this release of crnopt reads versions "
            f"up to {_VERSION}; upgrade crnopt to open it"
        )
    return stamped[1]


class Fields:
    """Pickles a frozen dataclass by its fields' names."""

    def __getstate__(self) -> Stamped:
        fields = vars(self)
        arrays = {name: it.tolist() for name, it in fields.items() if isinstance(it, np.ndarray)}
        return stamp(fields=fields | arrays, arrays=list(arrays))

    def __setstate__(self, stamped: Stamped) -> None:
        state = unstamp(stamped)
        arrays = {name: np.array(state["fields"][name], float) for name in state["arrays"]}
        vars(self).update(state["fields"] | arrays)
