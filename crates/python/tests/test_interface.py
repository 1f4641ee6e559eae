"""Everything public, as a file in which a break shows. CRNOPT_UPDATE=1 writes it again."""

import dataclasses
import inspect
import os
import pkgutil
import re
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import crnopt
from support import START, Recorder, bowl

SNAPSHOT = Path(__file__).with_name("public_interface.txt")
PROTOCOLS = ("__call__", "__enter__", "__exit__")


def public_items():
    for module in (crnopt, crnopt.problems):
        for name in sorted(module.__all__):
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    names = [name for name in vars(cls) if not name.startswith("_") or name in PROTOCOLS]
    fields = getattr(cls, "__dataclass_fields__", ())
    return [(name, getattr(cls, name)) for name in sorted(names) if name not in fields]


def signature(name, function):
    """A parameter to a line. Annotations are left out, since they print differently by version."""
    lines = [f"{name}()"]
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self":
            mark = ", keyword-only" if parameter.kind is parameter.KEYWORD_ONLY else ""
            lines.append(f"    {parameter.replace(annotation=parameter.empty)}{mark}")
    return lines


def outline(name, item):
    if inspect.isfunction(item):
        return signature(name, item)
    if not inspect.isclass(item):
        return [name]
    if issubclass(item, Exception):
        return [f"{name}, a {item.__base__.__name__}"]
    lines = signature(name, item) if item is crnopt.Optimizer else [name]
    if dataclasses.is_dataclass(item):
        lines += [f"{name}.{field.name}" for field in dataclasses.fields(item)]
    for inner, member in members(item):
        lines += outline(f"{name}.{inner}", member)
    return lines


@pytest.fixture(scope="module")
def results():
    """Runs that between them end in every way, and find every kind of noise."""

    def interrupt(x):
        raise KeyboardInterrupt

    def run(fun=bowl, **options):
        return crnopt.minimize(fun, START, **{"budget": 1000} | options)

    rng, seen = np.random.default_rng(0), Recorder(bowl)
    run(seen, final_samples=5)
    final_seeds = {seed for _, seed in seen.calls[-5:]}
    return [
        run(),
        run(budget=1),
        run(callback=lambda progress: True),
        run(interrupt),
        run(lambda x: bowl(x, 1)),
        run(lambda x: bowl(x, rng)),
        run(lambda x, seed: bowl(x, seed) + 0.01 * rng.normal()),
        run(lambda x, seed: np.nan if seed in final_seeds else bowl(x, seed), final_samples=5),
        run(lambda x: 1),
        run(lambda x: x.sum()),
        run(lambda x: np.nan if x[0] > 1 else bowl(x, 1), method="cFD,3,1e-6,2^9"),
        run(lambda x, seed: time.sleep(0.01) or bowl(x, seed), max_time=0.03),
    ]


def test_the_snapshot_is_current(results):
    lines = [line for name, item in public_items() for line in outline(name, item)]
    for field in ("stop", "noise"):
        values = sorted({getattr(result, field) for result in results})
        lines += [f"crnopt.Result.{field} == {value!r}" for value in values]
    answer = optimize.minimize(bowl, START, method=crnopt.scipy_method, options={"maxfev": 50})
    lines += [f"crnopt.scipy_method()[{key!r}]" for key in sorted(answer)]
    current = "\n".join(lines) + "\n"
    if os.environ.get("CRNOPT_UPDATE"):
        SNAPSHOT.write_text(current)
    assert current == SNAPSHOT.read_text()


def test_the_docs_list_exactly_the_values_that_occur(results):
    occurring = {value for result in results for value in (result.stop, result.noise)}
    assert set(re.findall(r'"(\w+)"', crnopt.Result.__doc__)) == occurring
    docs = Path(__file__).parents[3] / "docs"
    for field, page in {"stop": "troubleshooting.md", "noise": "simulator.md"}.items():
        listed = re.findall(r"`(\w+)`", (docs / page).read_text("utf-8"))
        assert {getattr(result, field) for result in results} <= set(listed)


def test_nothing_else_looks_public():
    modules = [module.name for module in pkgutil.iter_modules(crnopt.__path__)]
    assert [name for name in modules if not name.startswith("_")] == ["problems"]
    for module in (crnopt, crnopt.problems):
        assert {name for name in dir(module) if not name.startswith("_")} <= set(module.__all__)


def test_every_name_parameter_and_field_is_documented():
    for name, item in public_items():
        assert item.__doc__, name
        if dataclasses.is_dataclass(item):
            assert all(f"{field.name}: " in item.__doc__ for field in dataclasses.fields(item))
        if inspect.isclass(item):
            assert all(member.__doc__ for inner, member in members(item) if inner[0] != "_"), name
    for function in (crnopt.minimize, crnopt.gradient):
        assert all(
            f"{name}: " in function.__doc__ for name in inspect.signature(function).parameters
        )
