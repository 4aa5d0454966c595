"""A real Dask scheduler on loopback, with real worker processes that are unfit, join late, or die."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from running import CONFIGS, kamcli
from sweeps.pendulum import DIE, KEY, rows, sweep, table, wait_for

distributed = pytest.importorskip("distributed")

OTHER_KAMCLI = {"sitecustomize.py": "import kamcli; kamcli.__version__ = '0.1'"}
NO_KAMCLI = {"kamcli.py": "raise ImportError('not installed')"}
NO_REBOUND = {"rebound.py": "raise ImportError('not installed')"}
OTHER_DASK = {"distributed-2020.1.dist-info/METADATA": "Name: distributed\nVersion: 2020.1\n"}


@pytest.fixture
def cluster():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=0, dashboard_address=None, scheduler_kwargs=quiet
    ) as cluster:
        yield cluster


@pytest.fixture
def join(cluster, tmp_path):
    """Starts workers elsewhere, each with these files ahead of its installation."""
    processes = []

    def join(*installations, threads=1, **environment):
        for files in installations:
            folder = tmp_path / f"worker-{len(processes)}"
            for name, text in ({"empty": ""} | files).items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text)
            command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
            options = [
                "--host",
                "127.0.0.1",
                "--no-nanny",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            path = {"PYTHONPATH": str(folder)} if files else {}
            processes.append(
                subprocess.Popen(
                    [*command, *options, "--nthreads", str(threads)],
                    cwd=folder,
                    env=os.environ | path | environment,
                    stderr=subprocess.DEVNULL,
                )
            )
        wait_for(lambda: len(cluster.scheduler.workers) == sum(p.poll() is None for p in processes))
        return processes

    yield join
    for process in processes:
        process.kill()
        process.wait()


def test_a_deadly_point_costs_two_workers_and_no_other_point(config, plain, faults, cluster, join, tmp_path):
    (faults / "0.002").write_text(DIE)
    workers = join({}, {}, {}, threads=2)
    sweep(config, tmp_path / "out", "--scheduler", cluster.scheduler_address, "--jobs", 6)
    found, expected = rows(tmp_path / "out"), rows(plain)
    assert "died" in found.pop(1)["error"] and found == [expected[0], *expected[2:]]
    assert sum(worker.poll() is not None for worker in workers) == 2
    (faults / "0.002").unlink()
    sweep(config, tmp_path / "out", "--scheduler", cluster.scheduler_address)
    assert table(tmp_path / "out") == table(plain)


def test_workers_that_join_late_are_checked_too(config, plain, faults, cluster, join, tmp_path):
    (faults / "0.001").write_text("fault.with_name('begun').touch()\nwhile fault.exists(): time.sleep(0.02)")
    join({})
    options = ("--scheduler", cluster.scheduler_address, "--jobs", "9")
    command = [
        sys.executable,
        "-m",
        "kamcli",
        "sweep",
        config,
        "-o",
        tmp_path / "out",
        "--no-plots",
        *options,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for((faults / "begun").exists)
        join(OTHER_KAMCLI, NO_KAMCLI, OTHER_DASK)
        warnings = "".join(
            next(line for line in process.stderr if "gets no points" in line) for _ in range(3)
        )
        (faults / "0.001").unlink()
    assert all(f"has {lack};" in warnings for lack in ("kamcli 0.1", "no kamcli", "Dask distributed 2020.1"))
    assert process.returncode == 0 and table(tmp_path / "out") == table(plain)


def test_a_sweep_does_not_wait_in_silence_for_a_fit_worker(config, cluster, join, tmp_path):
    with ThreadPoolExecutor() as threads:
        ending = threads.submit(
            sweep, config, tmp_path / "out", "--scheduler", cluster.scheduler_address, status=2
        )
        wait_for((tmp_path / "out").exists)
        join(NO_KAMCLI)
        message = ending.result(timeout=60).stderr
    assert "waiting for them" in message and "has no kamcli; install kamcli" in message


def test_a_worker_without_rebound_is_refused_at_once(cluster, join, tmp_path):
    join(NO_REBOUND)
    options = (
        "--set",
        "validate.nbody=true",
        "--scheduler",
        cluster.scheduler_address,
        "-o",
        tmp_path / "out",
    )
    assert "no working REBOUND" in kamcli("sweep", CONFIGS / "hd4732-sweep.yaml", *options, status=2).stderr
    assert not (tmp_path / "out").exists()


def test_unlike_processors_are_pointed_out(config, out, cluster, join):
    join({})
    join({}, NUMBA_CPU_NAME="generic")
    assert "last digits" in sweep(config, out, "--scheduler", cluster.scheduler_address).stderr


def test_a_lost_scheduler_ends_the_sweep_and_keeps_its_points(
    config, faults, cluster, join, out, monkeypatch
):
    monkeypatch.setattr("kamcli.sweeps.cluster._CONNECTION_SECONDS", 1)
    (faults / "0.009").write_text("fault.unlink(); time.sleep(600)")
    join({})
    options = ("--scheduler", cluster.scheduler_address, "--set", f"sweep={{{KEY}: [0.001, 0.009]}}")
    with ThreadPoolExecutor() as threads:
        ending = threads.submit(sweep, config, out, *options, status=2)
        wait_for(lambda: not (faults / "0.009").exists())
        cluster.close()
        assert "the connection is lost" in ending.result(timeout=100).stderr
    assert len(list(out.glob("sweep-points/*/series.npz"))) == 4
