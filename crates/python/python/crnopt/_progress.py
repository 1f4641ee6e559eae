"""A progress bar that needs no library."""

import shutil
import sys
import time

from ._native import default_budget
from ._result import Progress
from ._settings import Settings

_BAR_WIDTH = 20
_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_BETWEEN_LOG_LINES = 10.0


class Bar:
    """One line on standard error, redrawn in a terminal or notebook and repeated in a log."""

    def __init__(self, settings: Settings) -> None:
        self._budget, self._max_time = settings.budget, settings.max_time
        if self._budget is None and self._max_time is None:
            self._budget = default_budget(len(settings.x0))
        self._stream = sys.stderr
        # A notebook's stream is no terminal, but it does honour a carriage return.
        in_notebook = type(self._stream).__module__.startswith("ipykernel")
        self._redraws = in_notebook or self._stream.isatty()
        self._columns = sys.maxsize if in_notebook else shutil.get_terminal_size().columns - 1
        self._started = self._due = time.monotonic()
        self._drawn = 0
        # The first iteration of a slow simulation may be a long way off.
        if self._redraws:
            self.draw(0, "first iteration")

    def update(self, progress: Progress) -> None:
        now = time.monotonic()
        if now >= self._due:
            pause = _SECONDS_BETWEEN_REDRAWS if self._redraws else _SECONDS_BETWEEN_LOG_LINES
            self._due = now + pause
            self.draw(progress.nfev, f"fun {progress.fun:.6g}, {progress.sample_size} per point")

    def draw(self, nfev: int, status: str) -> None:
        elapsed = time.monotonic() - self._started
        share = max(
            nfev / self._budget if self._budget else 0.0,
            elapsed / self._max_time if self._max_time else 0.0,
        )
        filled = round(_BAR_WIDTH * min(share, 1.0))
        count = f"{nfev}/{self._budget}" if self._budget else f"{nfev}"
        clock = f"{elapsed // 60:.0f}:{int(elapsed % 60):02}"
        line = f"[{'#' * filled:-<{_BAR_WIDTH}}] {count} in {clock}, {status}"
        if self._redraws:
            self._stream.write("\r" + line.ljust(self._drawn)[: self._columns])
            self._drawn = len(line)
        else:
            self._stream.write(line + "\n")
        self._stream.flush()

    def close(self) -> None:
        if self._drawn:
            self._stream.write("\n")
            self._stream.flush()
