import os
import signal
import subprocess
import sys
import time
from concurrent.futures import CancelledError
from dataclasses import replace

import psutil
import pytest

import solver
from solver import cli
from solver.figures.jobs import Figures
from solver.study.axes import parse_axis
from solver.study.design import Scheme, Study
from solver.study.executors import LocalProcesses, cluster
from solver.study.run import Run
from tests.support.studies import finished, quick, table, until, workers

SCHEMES = (Scheme("refined"), Scheme("refined", "min"))
STUDY = Study(quick(), SCHEMES, (parse_axis(quick(), "flight.duration_s=20,55,60,70"),))


def timeless(run):
    return [replace(row, time_s=0) for row in run.table()]


@pytest.fixture(scope="module")
def serial():
    return timeless(finished(STUDY)[0])


def test_two_processes_give_the_serial_table_though_one_is_killed(serial):
    run, victim = Run(STUDY), None
    with LocalProcesses(2) as executor:
        for row in run.finish(executor):
            if row.status == "infeasible" and not victim:
                (victim := until(workers)[0]).kill()
    assert victim and timeless(run) == serial
    assert not workers()


def test_a_dask_cluster_gives_the_serial_table_though_a_worker_is_lost(serial):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    # Dask serves its health page even with no dashboard, by default on a fixed port.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    run, lost = Run(STUDY), []
    with (
        distributed.LocalCluster(n_workers=2, scheduler_kwargs=quiet, **options) as local,
        cluster(local.scheduler_address, pytest.fail) as executor,
    ):
        for row in run.finish(executor):
            if row.status == "infeasible" and not lost:
                lost = [until(lambda: [each for each in local.scheduler.workers.values() if each.processing])[0]]
                nanny = next(each for each in local.workers.values() if each.worker_address == lost[0].address)
                psutil.Process(nanny.pid).kill()
    assert lost and timeless(run) == serial


def test_a_call_that_kills_its_process_fails_alone():
    with LocalProcesses(1) as executor:
        fatal, harmless = executor.submit(os._exit, 7), executor.submit(os.getenv, "OPENBLAS_NUM_THREADS")
        with pytest.raises(ChildProcessError, match="died twice"):
            fatal.result()
        assert harmless.result() == "1"


def test_stopping_ends_running_and_waiting_calls():
    with LocalProcesses(1) as executor:
        calls = [executor.submit(time.sleep, 600) for _ in range(3)]
        (worker,) = until(workers)
        executor.stop()
        for call in calls:
            with pytest.raises(CancelledError):
                call.result(60)
    assert not worker.is_running()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE  # in a container, nothing may collect an orphan
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_an_interrupted_command_leaves_no_process_and_resumes(tmp_path, how, monkeypatch, capsys):
    solver.save_scenario(quick(), tmp_path / "site.json")
    out = tmp_path / "out"
    command = ["sweep", str(tmp_path / "site.json"), "--workers", "1", "-o", str(out), "--vary"]
    program = "import main, signal; signal.signal(signal.SIGINT, signal.default_int_handler); exit(main.main())"
    with subprocess.Popen(
        [sys.executable, "-c", program, *command, "users.deadline_s=30:900:1"], stderr=subprocess.PIPE, text=True
    ) as parent:
        try:
            until(lambda: (out / "results.csv").exists() and len(table(out)) >= 1)
            (worker,) = workers(parent.pid)
        finally:
            parent.send_signal(getattr(signal, how))
        assert "Traceback" not in parent.communicate()[1]
    until(lambda: is_gone(worker), 20)
    done = table(out)
    written = {row["plan"]: (out / row["plan"]).stat().st_mtime_ns for row in done}

    monkeypatch.setattr("solver.figures.jobs.render_all", lambda _: Figures({}, ""))
    assert cli.run(cli.parse([*command, f"users.deadline_s=30:{30 + len(done)}:1"])) == 0
    assert table(out)[: len(done)] == done
    assert [row["status"] for row in table(out)] == ["ok"] * (len(done) + 1)
    assert written == {name: (out / name).stat().st_mtime_ns for name in written}
    assert "from an earlier run" in capsys.readouterr().out
