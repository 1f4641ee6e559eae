"""Finished runs of the peers, kept in a file so that a benchmark can stop and go on."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Cache:
    """Results by key, one JSON line each. Without a path nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._results: dict[str, Any] = {}
        if path is not None and path.exists():
            text = path.read_text()
            whole, _, cut_short = text.rpartition("\n")
            self._results = dict(json.loads(line) for line in whole.splitlines())
            if cut_short:
                with path.open("r+") as file:
                    file.truncate(len(text) - len(cut_short))

    def get(self, key: str, compute: Callable[[], Any]) -> Any:
        """The stored result for `key`, which is computed and stored first if there is none."""
        if key not in self._results:
            self._results[key] = compute()
            if self._path is not None:
                with self._path.open("a") as file:
                    file.write(json.dumps([key, self._results[key]]) + "\n")
        return self._results[key]
