import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.interop.workers import run_all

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
