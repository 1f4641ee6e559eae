"""What a run reports, as it goes and at its end."""

import math
import os
import pathlib
import reprlib
import textwrap
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Array, describe
from ._page import Call, Drawn
from ._params import Names, Params, params_of
from ._settings import Path
from ._stored import Fields, Stamped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES_SHOWN = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress(Fields):
    """Where a run stands after an iteration.

    Attributes:
        nit: The iterations finished.
        nfev: The evaluations spent.
        fun: The running estimate of the value. It comes from the seeds that the search used, so it
            can flatter; `Result.fun` does not.
        sample_size: The number of seeds per point.
        x: The point that the run would return now.
    """

    __module__ = "crnopt"

    nit: int
    nfev: int
    fun: float
    sample_size: int
    x: Array

    # Not a field, since those are the columns of a data frame of the history.
    @property
    def params(self) -> Params | None:
        """`x` by its names, or None unless the start is a dict."""
        return vars(self).get("params")

    @property
    def outputs(self) -> dict[str, float]:
        """Running means of the named outputs, at `x` or at the nearest point just evaluated."""
        return dict(vars(self).get("outputs", ()))


@dataclass(frozen=True, kw_only=True)
class Output(Fields):
    """One named output, at the result.

    Attributes:
        mean: Its mean over the same fresh seeds as `Result.fun`, or its running mean without any.
        std_error: The standard error of that, widened as `Result.std_error` is.
    """

    __module__ = "crnopt"

    mean: float
    std_error: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Fields):
    """The result of a run.

    Attributes:
        x: The point found, in the variables' own units, and with a choice as its index.
        params: The same by its names, or None unless the start is a dict.
        fun: The mean value at `x` over fresh seeds, which the search never saw. A run that was
            stopped from outside or has no time left draws none, and gives its running estimate.
            In a fit it is an unbiased estimate of the sum of squared means, so it can be negative.
        std_error: The standard error of `fun`, widened so that two of it to either side hold the
            truth about 95% of the time; NaN without two fresh values.
        improvement: How much better `x` is than the start, on the same fresh seeds. It is positive
            for a gain, when maximising too, and NaN if there are no such seeds.
        improvement_error: The standard error of `improvement`, widened likewise.
        outputs: The `Output` for each name, if the function returns a dict.
        feasible: Whether `x` was shown to meet the constraints on outputs, which it does if there
            are none. If not, `message` says which is missed, and by how much.
        residuals: In a fit, the mean of each at `x`, on the same fresh seeds. This and the next
            two are None otherwise, or if the run ended before it could estimate them.
        jacobian: The derivatives of those means: a row for each, and a column for each variable.
        covariance: The uncertainty that the simulation's noise leaves in `x`: how it would vary
            over runs with other seeds. It says nothing of errors in the data.
        nfev: The evaluations spent, failed ones and those behind `fun` included.
        nit: The iterations finished.
        failures: The evaluations that were NaN or infinite.
        sample_size: The number of seeds per point that the search ended with.
        noise: How the noise answers to the seed: "common", "partly_common", "independent",
            "absent" or "unknown".
        success: Whether the search converged, or used the budget or time that it had, `x` is
            feasible and `fun` is a number.
        stop: Why it ended: "converged", "budget", "time", "budget_too_small", "flat",
            "unbounded", "diverged", "no_value", "callback" or "interrupted".
        message: Why it ended, in words, and what to do next.
        history: The iterations, evenly thinned if there are very many. `pandas.DataFrame` takes it.
        warnings: Sentences that say what else was seen, and what to do about it.
    """

    __module__ = "crnopt"
    # A slot, so that `vars` has only the fields.
    __slots__ = ("_page",)

    x: Array
    fun: float
    std_error: float
    nfev: int
    nit: int
    failures: int
    sample_size: int
    noise: str
    success: bool
    stop: str
    message: str
    history: list[Progress]
    warnings: list[str] = field(default_factory=list)
    improvement: float = math.nan
    improvement_error: float = math.nan
    params: Params | None = None
    outputs: dict[str, Output] = field(default_factory=dict)
    feasible: bool = True
    residuals: Array | None = None
    jacobian: Array | None = None
    covariance: Array | None = None

    def report(self, path: Path) -> None:
        """Write one self-contained web page, for people to read.

        It has the start against the result, the gain, the bounds and constraints that bind, the
        warnings, the course of the run, and how to repeat it. A notebook shows its first part.

        Raises:
            OSError: If the file cannot be written.
            ValueError: If the result was pickled by a release that had no reports.
        """
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be a path, but is {describe(path)}")
        drawn = self._drawn()
        if drawn is None:
            raise ValueError(
                "this result lacks what a report needs, since it was pickled by an earlier release "
                "of crnopt or was not made by a run; repeat the run to get one"
            )
        pathlib.Path(path).write_bytes(drawn[0].encode())

    def _repr_html_(self) -> str | None:
        drawn = self._drawn()
        return None if drawn is None else drawn[1]

    def _drawn(self) -> Drawn | None:
        page = getattr(self, "_page", None)
        return page(self.warnings) if callable(page) else page

    def __getstate__(self) -> Stamped:
        version, state = super().__getstate__()
        # As text, which any later release can read.
        return version, state | {"page": self._drawn()}

    def __setstate__(self, stamped: Stamped) -> None:
        super().__setstate__(stamped)
        object.__setattr__(self, "_page", stamped[1].get("page"))
        # A pickle of version 1 has none of these.
        later = {"warnings": [], "improvement": math.nan, "improvement_error": math.nan}
        vars(self).update(later | {"outputs": {}} | vars(self))

    def __repr__(self) -> str:
        indent = " " * len("feasible ")
        x = np.array2string(self.x, precision=6, threshold=20, separator=", ", prefix=indent)
        point = {"x": x} if self.params is None else {"params": _listed(self.params, indent)}
        rows = {
            **point,
            "fun": _measured(self.fun, self.std_error),
            "gain": _measured(self.improvement, self.improvement_error) + " over the start",
            **self._further_rows(indent),
            "nfev": f"{self.nfev}" + (f" ({self.failures} failed)" if self.failures else ""),
            "nit": self.nit,
            "success": self.success,
            "message": f"\n{indent}".join(textwrap.wrap(self.message)),
        }
        if math.isnan(self.improvement):
            del rows["gain"]
        if self.warnings:
            lines = [line for warning in self.warnings for line in textwrap.wrap(warning)]
            rows["warnings"] = f"\n{indent}".join(lines)
        return "\n".join(f"{name:{len(indent)}}{text}" for name, text in rows.items())

    def _further_rows(self, indent: str) -> dict[str, str]:
        rows = {}
        if self.outputs:
            outputs = self.outputs.items()
            lines = [f"{name} = {_measured(it.mean, it.std_error)}" for name, it in outputs]
            rows["outputs"], rows["feasible"] = _joined(lines, indent), str(self.feasible)
        errors = None if self.covariance is None else np.sqrt(np.diag(self.covariance))
        for name, numbers in {"misfit": self.residuals, "x error": errors}.items():
            if numbers is not None:
                rows[name] = np.array2string(
                    numbers,
                    threshold=20,
                    separator=", ",
                    prefix=indent,
                    formatter={"float": "{:.2g}".format},
                )
        return rows

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the value against the evaluations, on `ax` or a new figure. Needs Matplotlib."""
        if ax is None:
            try:
                from matplotlib import pyplot
            except ImportError as error:
                raise ImportError("plot() needs Matplotlib: pip install matplotlib") from error
            _, ax = pyplot.subplots(layout="constrained")
        values = [step.fun for step in self.history]
        ax.plot([step.nfev for step in self.history], values, label="running estimate")
        if not math.isnan(self.std_error):
            label = "fresh seeds, ± 2 standard errors"
            ax.errorbar(self.nfev, self.fun, 2 * self.std_error, fmt="o", capsize=4, label=label)
        _fit_value_axis(ax, [value for value in (*values, self.fun) if math.isfinite(value)])
        ax.set(xlabel="evaluations", ylabel="value")
        ax.legend()
        return ax


def _listed(params: Params, indent: str) -> str:
    """A line for each name."""
    lines = [
        f"{name} = " + (f"{value:.6g}" if isinstance(value, float) else reprlib.repr(value))
        for name, value in params.items()
    ]
    return _joined(lines, indent)


def _joined(lines: list[str], indent: str) -> str:
    if len(lines) > _NAMES_SHOWN:
        lines[_NAMES_SHOWN:] = [f"… {len(lines) - _NAMES_SHOWN} more"]
    return f"\n{indent}".join(lines)


def _measured(mean: float, error: float) -> str:
    return f"{mean:.6g}" + ("" if math.isnan(error) else f" ± {error:.2g}")


def _fit_value_axis(ax: "Axes", values: list[float]) -> None:
    """Logarithmic if the run crossed two powers of ten.

    Its ends decide, since in between a few seeds can be fitted far better than the mean can.
    """
    if values and min(values) > 0:
        low, high = sorted((values[0], values[-1]))
        if high > 100 * low:
            ax.set_yscale("log")
            if min(values) < low / 10:
                ax.set_ylim(low / 10, 2 * max(values))


def to_progress(fields: dict[str, Any], names: Names | None) -> Progress:
    """A `Progress` from the compiled part's fields."""
    outputs = fields.pop("outputs")
    progress = Progress(**fields)
    if outputs is not None:
        vars(progress)["outputs"] = outputs
    if names is not None:
        vars(progress)["params"] = names.params(progress.x)
    return progress


def to_result(fields: dict[str, Any], names: Names | None, call: Call) -> Result:
    """A `Result` from the compiled part's fields."""
    fields["history"] = [to_progress(step, names) for step in fields["history"]]
    fields["outputs"] = {
        name: Output(mean=mean, std_error=error) for name, mean, error in fields["outputs"]
    }
    page = partial(call.draw, fields.pop("page"))
    result = Result(**fields, params=params_of(names, fields["x"]))
    object.__setattr__(result, "_page", page)
    return result
