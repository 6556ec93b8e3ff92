import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.batch.workers import run_all

PROGRAMS = [xl.LinearProgram([1], [[k]], row_lower=1) for k in range(1, 5)]
OPTIMA = [mpq(1, k) for k in range(1, 5)]


def test_a_bad_model_loses_no_other_result(tmp_path):
    (tmp_path / "bad.mps").write_text("NAME\nROWS\n Q r\n")
    PROGRAMS[1].write(tmp_path / "good.lp")
    models = [PROGRAMS[0], tmp_path / "bad.mps", tmp_path / "good.lp"]
    first, bad, last = xl.solve_many(models, workers=2)
    assert [first.objective, last.objective] == OPTIMA[:2]
    assert isinstance(bad, xl.FormatError)
    assert bad.line == 3


@pytest.mark.parametrize("own_pool", [False, True])
def test_a_killed_worker_loses_no_other_result(own_pool):
    calls = [partial(abs, -1), partial(os._exit, 9), partial(abs, -2), partial(abs, -3)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        outcomes = dict(run_all(calls, pool if own_pool else None))
    assert "died" in str(outcomes.pop(1))
    assert outcomes == {0: 1, 2: 2, 3: 3}


def test_many_objectives_give_each_variables_range():
    lp = xl.LinearProgram([0, 0], [[2, 3]], row_lower=6, row_upper=6, upper=[None, 1])
    objectives = [{"x0": 1}, {"x0": -1}, [0, -1], {"nothing": 1}]
    with ThreadPoolExecutor(2) as threads:
        *results, bad = xl.solve_objectives(lp, objectives, executor=threads)
    assert [result.objective for result in results] == [mpq(3, 2), -3, -1]
    assert isinstance(bad, xl.InputError)


def test_limits_reach_the_workers(tmp_path):
    (tmp_path / "m.lp").write_text("min x\nst\nx >= 1e-50\nend\n")
    with xl.limits(exponent=10), ThreadPoolExecutor(1) as threads:
        (outcome,) = xl.solve_many([tmp_path / "m.lp"], executor=threads)
    assert "limit" in str(outcome)


def test_a_dask_cluster_solves_and_audits():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        *results, missing = xl.solve_many([*PROGRAMS, "absent.mps"], executor=client)
        claims = [(PROGRAMS[1], [0.5]), (PROGRAMS[1], [0.25])]
        audits = xl.verify_many(claims, executor=client.get_executor())
    assert [result.objective for result in results] == OPTIMA
    assert isinstance(missing, xl.InputError)
    assert [audit.optimal for audit in audits] == [True, False]


def test_a_daemonic_worker_does_the_work_itself():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        results = pool.apply(xl.solve_many, (PROGRAMS,))
    assert [result.objective for result in results] == OPTIMA


def test_what_a_closed_executor_cancels_or_refuses_is_finished_locally():
    pool, held = ThreadPoolExecutor(1), threading.Event()
    pool.submit(held.wait, 60)
    threading.Timer(0.2, partial(pool.shutdown, wait=False, cancel_futures=True)).start()
    for _ in ("cancelled", "refused"):
        assert dict(run_all([partial(abs, -1)], pool)) == {0: 1}
    held.set()


@pytest.mark.parametrize("closing", ["cluster", "client"])
def test_a_dask_cluster_closed_in_mid_batch(closing):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    )
    home = os.getpid()
    calls = [lambda k=k: time.sleep(0.4 * (os.getpid() == home)) or k for k in range(4)]
    with cluster, distributed.Client(cluster, timeout=2) as client:
        outcomes = run_all(calls, client)
        first = next(outcomes)
        {"cluster": cluster, "client": client}[closing].close()
        assert dict([first, *outcomes]) == {value: value for value in range(4)}
