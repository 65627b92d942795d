"""The same study in this process, in others, and on a real Dask scheduler on loopback."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest
from studies import FILM, FLUX, HEAD, THICKNESS, findings, flux_w_m2, write_study

from pcmlab.core.errors import InputError, PcmlabError
from pcmlab.models._catalogue import load_case
from pcmlab.workflows._study import _workers
from pcmlab.workflows._study._job import Packer, work
from pcmlab.workflows.study import run_study

STUDY = (
    HEAD
    + 'design = "latin-hypercube"\nruns = 24\n'
    + THICKNESS
    + FILM
    + f'[optimum]\nmaximise = "{FLUX}"\nconstraints = "back_c@10h <= 32"\n'
)
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), STUDY)


@pytest.fixture(scope="module")
def serial(path):
    return findings(run_study(path, workers=1, cache=path.parent / "cache"))


def after(runs, act):
    """A progress callback that acts once, when so many runs are done."""
    return lambda done, total: act() if done == runs else None


def job_of(path):
    return Packer(["back_flux_w_m2"], {"rig": None, "calibration": None}, runs=1).job(
        load_case(path.parent / "wall.toml")
    )


def test_a_job_needs_none_of_its_files(tmp_path):
    job = job_of(write_study(tmp_path / "files"))
    shutil.rmtree(tmp_path / "files")
    assert work(job)["series"]["back_flux_w_m2"][-1] == pytest.approx(flux_w_m2())
    assert "another version" in work(replace(job, code="0"))["error"]


def test_local_processes_give_the_same(path, serial, tmp_path, pcmlab):
    assert findings(pcmlab("study", path, "--workers", 2, "--cache", tmp_path, "--json").json) == serial


def test_a_local_process_that_is_killed_loses_nothing(path, serial, tmp_path, caplog):
    before = set(multiprocessing.active_children())

    def kill():
        own = next(iter(set(multiprocessing.active_children()) - before))
        own.terminate()

    assert findings(run_study(path, workers=2, cache=tmp_path, progress=after(3, kill))) == serial
    assert "A worker died" in caplog.text
    assert set(multiprocessing.active_children()) <= before


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_run_that_kills_every_process_fails_alone(path):
    sound = replace(job_of(path), code="0")  # which a worker answers at once
    fatal = replace(sound, content=Fatal())
    with ExitStack() as stack:
        records = dict(_workers.choose_workers(stack, count=2, scheduler=None, runs=2)([fatal, sound]))
    assert "died" in records[fatal]["error"]
    assert "another version" in records[sound]["error"]


def test_a_result_that_dask_drops_is_fetched_again_and_a_lack_of_workers_is_told(path, monkeypatch, caplog):
    failures = [ValueError("lost")]

    def once_lost(job):
        while "no workers" not in caplog.text:
            time.sleep(0.01)
        if failures:
            raise failures.pop()
        return {"results": {}}

    with ThreadPoolExecutor(1) as pool, ExitStack() as stack:
        client = SimpleNamespace(get_executor=lambda pure: pool, nthreads=dict)
        monkeypatch.setattr(_workers._Cluster, "_connect", lambda self: client)
        monkeypatch.setattr(_workers, "work", once_lost)
        monkeypatch.setattr(_workers, "_WAIT_S", 0.01)
        done = _workers.choose_workers(stack, count=None, scheduler="mock", runs=1)([job_of(path)])
        assert [record for _, record in done] == [{"results": {}}]
    assert caplog.text.count("no workers") == 1


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each in a folder of its own."""
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(name, *args):
            (folder := tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *args, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        address = None
        while address is None:
            assert scheduler.poll() is None
            try:
                address = json.loads((tmp_path / "scheduler/address.json").read_bytes())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers = [start(f"worker-{n}", "worker", address, *options) for n in (1, 2)]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, client=client)


def test_a_scheduler_gives_the_same_also_when_a_worker_is_killed(cluster, path, serial, tmp_path, pcmlab):
    whole = pcmlab("study", path, "--scheduler", cluster.address, "--cache", tmp_path / "a", "--json")
    assert findings(whole.json) == serial
    done = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= whole.json["computed"] > 24

    options = {"scheduler": cluster.address, "progress": after(3, cluster.workers[0].kill)}
    assert findings(run_study(path, cache=tmp_path / "b", **options)) == serial
    assert cluster.workers[0].wait() != 0


def test_a_study_whose_scheduler_is_lost_goes_on_without_it(cluster, path, serial, tmp_path, monkeypatch):
    monkeypatch.setattr(_workers, "_CONNECT_S", 3)
    options = {"scheduler": cluster.address, "cache": tmp_path / "a"}
    with pytest.raises(PcmlabError, match=r"was lost. The finished runs are saved"):
        run_study(path, progress=after(3, cluster.scheduler.kill), **options)
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        run_study(path, **options)
    resumed = run_study(path, workers=1, cache=tmp_path / "a")
    assert (findings(resumed), resumed.reused >= 3) == (serial, True)
