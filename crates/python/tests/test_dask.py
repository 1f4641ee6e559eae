"""A real cluster of worker processes, on loopback."""

import asyncio
import os
import traceback

import pytest
from distributed import Client, LocalCluster

import crnopt
from support import START, bits, bowl, misfit, shop


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    # Even with no dashboard the scheduler serves its health over HTTP, by default on a fixed port.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        local_directory=str(tmp_path_factory.mktemp("dask")),
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        yield client


def run(fun, **options):
    return bits(crnopt.minimize(fun, START, budget=300, **options))


def test_outputs_and_residuals_come_back(client):
    def fit(**options):
        return bits(crnopt.least_squares(misfit, START, budget=100, **options))

    limited = {"objective": "cost", "constraints": "total <= 7"}
    assert run(shop, workers=client, **limited) == run(shop, **limited)
    assert fit(workers=client) == fit()


class Logged:
    """Notes each process that unpickles it, and kills the first to make its 40th evaluation."""

    def __init__(self, folder, kills=False):
        self.folder, self.kills, self.calls = folder, kills, 0

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.folder / "loads", "a") as file:
            print(os.getpid(), file=file)

    def __call__(self, x, seed):
        self.calls += 1
        if self.kills and self.calls == 40 and not (self.folder / "killed").exists():
            (self.folder / "killed").touch()
            os.kill(os.getpid(), 9)
        return bowl(x, seed)


def test_the_same_bits_with_the_objective_sent_once_to_each_worker(client, tmp_path):
    assert run(Logged(tmp_path), workers=client) == run(bowl)
    loads = sorted(map(int, (tmp_path / "loads").read_text().split()))
    assert loads == sorted(client.run(os.getpid).values())
    assert not any(client.run(lambda: len(crnopt._workers.parcel._kept)).values())


def test_the_clients_map_and_executor(client):
    for workers in (client.map, client.get_executor()):
        assert run(lambda x, seed: bowl(x, seed), workers=workers) == run(bowl)


def test_an_exception_comes_back_with_the_workers_traceback(client):
    def broken(x):
        raise KeyError("mesh")

    with pytest.raises(KeyError, match="mesh") as raised:
        run(broken, workers=client)
    assert "in broken" in "".join(traceback.format_exception(raised.value))


def test_an_asynchronous_client_is_refused(client):
    async def attempt():
        async with Client(client.scheduler.address, asynchronous=True) as other:
            run(bowl, workers=other)

    with pytest.raises(TypeError, match="blocking Dask client"):
        asyncio.run(attempt())


def test_the_same_bits_when_a_worker_is_killed_midway(client, tmp_path):
    def await_the_replacement(progress):
        if (tmp_path / "killed").exists():
            client.wait_for_workers(2, timeout=60)

    fun = Logged(tmp_path, kills=True)
    assert run(fun, workers=client, callback=await_the_replacement) == run(bowl)
    assert len(set((tmp_path / "loads").read_text().split())) >= 3


def test_named_variables_reach_the_workers(client):
    def cost(p, seed):
        return bowl([p["n"], p["rate"], len(p["rule"])], seed)

    start = {"n": crnopt.Integer(5), "rate": 0.5, "rule": crnopt.Choice(["a", "abc"])}
    results = [crnopt.minimize(cost, start, budget=200, workers=it) for it in (1, client)]
    assert bits(results[0]) == bits(results[1])
