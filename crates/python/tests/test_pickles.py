"""Pickles that users keep. Those in `samples` must open in every release.

`tests/freeze.sh`, at the top of the repository, runs this file to add a release's sample.
"""

import math
import os
import pickle
import pickletools
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import crnopt
from crnopt import problems
from support import START, bits, bowl

SAMPLES = Path(__file__).with_name("samples")
RELEASES = sorted({"0.1.0", *(it.stem for it in SAMPLES.glob("*.pickle"))})


def tilted(x, seed):
    """Least at (1, 2), and the same on every platform."""
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2 + x[0] * (seed % 101 - 50) / 1000


def advance(optimizer, until=lambda: False):
    while not (optimizer.finished or until()):
        for request in optimizer.ask()[:1]:
            optimizer.tell(request, tilted(request.x, request.seed))


# These must stay as they are, or a sample's checkpoint would be of another problem.
VARIABLES = {"a": crnopt.Real(1, 0), "n": crnopt.Integer(1), "rule": crnopt.Choice(["a", 2])}
SHOP = {
    "tills": crnopt.Integer(8, 1, 12),
    "dose": crnopt.Real(0.5, 1e-3, 1, log=True),
    "rule": crnopt.Choice(["fifo", 2.0, None, (1, 0.5), frozenset([1, 2]), abs]),
}
LIMITS = {"objective": "cost", "constraints": ["tills + dose <= 11", "wait <= 3.5"]}


def shop(p, seed):
    """Best with 4 tills."""
    cost = p["tills"] + (math.log10(p["dose"]) + 1) ** 2 + (p["rule"] == "fifo")
    return {"cost": cost, "wait": 12 / p["tills"] + (seed % 101 - 50) / 1000}


def facts(result):
    """In built-in types, whose pickles owe nothing to this package."""
    arrays = [result.x, result.residuals, result.jacobian, result.covariance]
    outputs = {name: (it.mean, it.std_error) for name, it in result.outputs.items()}
    last = result.history[-1]
    numbers = [np.asarray(it).tolist() for it in arrays], result.improvement, result.nfev
    return repr((numbers, result.params, outputs, result.feasible, last.params, last.outputs))


def with_outputs():
    midway = crnopt.Optimizer(SHOP, budget=1000, **LIMITS)
    while midway.result().nfev < 100:
        for request in midway.ask():
            midway.tell(request, shop(request.params, request.seed))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.crn")
        result = crnopt.minimize(shop, SHOP, budget=100, checkpoint=path, **LIMITS)
        checkpoint = path.read_bytes()
    fit = crnopt.least_squares(lambda x, seed: x - [1, 2] + seed % 3 / 100, [0, 0], budget=100)
    return {
        "results": [(it, facts(it)) for it in (result, fit)],
        "midway": (midway, midway.ask(), midway.result().nfev, midway.progress.params),
        "checkpoint": checkpoint,
    }


def everything():
    options = {"budget": 400, "bounds": [(0, None), (-5, 5)], "seed": 7, "label": "v1"}
    midway, finished = crnopt.Optimizer([0, 0], **options), crnopt.Optimizer([0, 0], **options)
    advance(midway, until=lambda: midway.result().nfev == 60)
    advance(finished)
    made = [*problems.simulators(), problems.more_wild("rel", 0.1)[7]]
    made.append(problems.least_squares("cube", "rel", 0.1, dimension=7))
    return {
        "result": finished.result(),
        "progress": midway.progress,
        "midway": midway,
        "requests": midway.ask(),
        "finished": finished,
        "variables": (VARIABLES, crnopt.Optimizer(VARIABLES, constraints="a <= n")),
        "outputs": with_outputs(),
        "gradient": crnopt.gradient(tilted, [0, 0]),
        "problems": [(problem, problem.name, problem(problem.x0, 5)) for problem in made],
    }


@pytest.mark.parametrize("release", RELEASES)
def test_a_sample_opens(release):
    stored = pickle.loads((SAMPLES / f"{release}.pickle").read_bytes())
    result, midway = stored["result"], stored["midway"]
    assert result.x == pytest.approx([1, 2], abs=0.02) and result.x.dtype == float
    assert (result.stop, result.history[-1].nit) == ("budget", result.nit)
    assert result.warnings == [] and math.isnan(result.improvement) == (release == "0.1.0")
    assert stored["finished"].finished and bits(stored["finished"].result()) == bits(result)
    assert stored["gradient"].gradient == pytest.approx([-2, -4], abs=0.02)
    assert stored["requests"][0].x.shape == (2,)
    assert result.params is stored["requests"][0].params is stored["progress"].params is None
    for problem, name, value in stored["problems"]:
        assert (problem.name, problem(problem.x0, 5)) == (name, pytest.approx(value))

    assert midway.progress.nit == stored["progress"].nit > 0
    assert midway.progress.x == pytest.approx(stored["progress"].x)
    spent = midway.result().nfev
    for request in stored["requests"]:
        midway.tell(request, tilted(request.x, request.seed))
    assert midway.result().nfev == spent + len(stored["requests"]) > 60
    advance(midway)
    assert midway.result().x == pytest.approx([1, 2], abs=0.02)
    assert repr(midway.result().history[0]) == repr(result.history[0])


@pytest.mark.filterwarnings("ignore:The run could show no gain")
@pytest.mark.parametrize("release", RELEASES[1:])
def test_a_sample_keeps_its_variables_outputs_and_fit(release, tmp_path):
    everything = pickle.loads((SAMPLES / f"{release}.pickle").read_bytes())
    stored, (variables, _) = everything["outputs"], everything["variables"]
    assert variables == VARIABLES
    assert all(facts(result) == expected for result, expected in stored["results"])
    stored["results"][0][0].report(tmp_path / "run.html")
    assert "tills" in (tmp_path / "run.html").read_text("utf-8")

    midway, requests, spent, params = stored["midway"]
    assert midway.result().nfev == spent
    assert midway.progress.params == params | {"dose": pytest.approx(params["dose"])}
    for request in requests:
        midway.tell(request, shop(request.params, request.seed))
    assert midway.result().nfev == spent + len(requests) > spent
    while requests := midway.ask():
        for request in requests:
            midway.tell(request, shop(request.params, request.seed))
    assert midway.result().feasible and midway.result().params["tills"] == 4

    path, (result, _) = tmp_path / "run.crn", stored["results"][0]
    path.write_bytes(stored["checkpoint"])
    reopened = crnopt.minimize(shop, SHOP, budget=1, checkpoint=path, **LIMITS)
    assert (reopened.nfev, reopened.history[-1].params) == (result.nfev, result.history[-1].params)


def test_a_pickle_names_only_public_classes():
    operations = pickletools.genops(pickle.dumps(everything(), protocol=3))
    assert {name for operation, name, _ in operations if operation.name == "GLOBAL"} == {
        "builtins abs",
        "builtins frozenset",
        "crnopt Choice",
        "crnopt Gradient",
        "crnopt Integer",
        "crnopt Optimizer",
        "crnopt Output",
        "crnopt Progress",
        "crnopt Real",
        "crnopt Request",
        "crnopt Result",
        "crnopt.problems Problem",
    }
    answer = optimize.minimize(bowl, START, method=crnopt.scipy_method, options={"maxfev": 99})
    assert b"crnopt._" not in pickle.dumps(answer)
    assert repr(pickle.loads(pickle.dumps(answer)).history) == repr(list(answer.history))


def test_a_pickle_from_a_later_release_says_so(monkeypatch):
    stored = everything()
    with monkeypatch.context() as later:
        later.setattr(crnopt._stored, "_VERSION", 99)
        pickles = [pickle.dumps(item) for item in stored.values()]
    for pickled in pickles:
        with pytest.raises(pickle.UnpicklingError, match=r"version 99.*upgrade crnopt"):
            pickle.loads(pickled)


def test_a_copy_keeps_local_and_batch_size():
    options = {"budget": 700, "bounds": [(-5, 5)] * 2, "local": True, "batch_size": 8}
    optimizer = crnopt.Optimizer([0, 0], **options)
    advance(optimizer, until=lambda: optimizer.result().nfev == 60)
    copy = pickle.loads(pickle.dumps(optimizer))
    advance(copy)
    assert bits(copy.result()) == bits(crnopt.minimize(tilted, [0, 0], **options))


def test_a_run_whose_time_ran_out_stays_finished():
    optimizer = crnopt.Optimizer([0, 0], max_time=0.05)
    advance(optimizer, until=lambda: time.sleep(0.005))
    copy = pickle.loads(pickle.dumps(optimizer))
    assert (copy.finished, copy.result().stop) == (True, "time")


def test_requests_are_overdue_once_the_time_is_up():
    assert not crnopt.Optimizer([0, 0], max_time=1000).overdue
    optimizer = crnopt.Optimizer([0, 0], max_time=0.3)
    optimizer.ask()
    time.sleep(0.3)
    assert optimizer.overdue or optimizer.finished
    optimizer.ask()
    assert optimizer.finished and not optimizer.overdue


if __name__ == "__main__":
    sample = SAMPLES / f"{os.environ['CRNOPT_RELEASE']}.pickle"
    sample.write_bytes(pickle.dumps(everything(), protocol=4))
