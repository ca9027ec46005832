import os
import select
import socket
import struct
from contextlib import closing

import numpy as np
import pytest

from solver import InputError
from solver.trial import panels
from solver.trial.panels import open_panel
from solver.trial.panels.driver import Frame
from solver.trial.record import read_record
from tests.support import example
from tests.support.aircraft import Flown, SerialPanel, boot_clock

posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
BLANK = Frame(0.0, 0, np.zeros((16, 16)))


@posix
def test_an_unplugged_panel_is_reported_and_taken_up_again(tmp_path):
    flown = Flown()
    device = SerialPanel(tmp_path / "ris", boot_clock(flown.radio))
    flown.aircraft.each_step.append(device.serve)
    flown.aircraft.at(1, device.unplug)
    flown.aircraft.at(3, device.plug)
    with closing(open_panel(str(device.path), flown.plan.scenario.ris)) as panel:
        flown.run(tmp_path / "record", panel=panel, until_s=7)
    device.unplug()
    assert [kind for kind in flown.kinds if "panel" in kind] == ["panel_lost", "panel_back"]
    record = read_record(tmp_path / "record")
    for times_s in (np.array([at_s for at_s, _ in device.shown]), record.pattern_boot_s):
        each_second = np.bincount((times_s - flown.aircraft.zero_boot_s).astype(int))
        assert each_second[2] == 0 and each_second[4:7] == pytest.approx(50, abs=1)


@posix
def test_a_panel_that_does_not_answer_shows_before_the_flight_and_is_not_flooded(tmp_path):
    device = SerialPanel(tmp_path / "ris", lambda: 0)
    device.answers = False
    with closing(open_panel(f"opensourceris:{device.path}", example("field").ris)) as panel:
        for step in range(60):
            panel.tend(0.02 * step)
            device.serve()
        assert panel.fault == "it does not answer" and not device.shown
        assert sum(panel.show(BLANK) for _ in range(50)) <= 4
    device.unplug()


@posix
def test_lines_that_the_panel_lost_never_add_up_to_a_pause(tmp_path):
    device = SerialPanel(tmp_path / "ris", lambda: 0)
    sent = 0
    with closing(open_panel(str(device.path), example("field").ris)) as panel:
        for step in range(200):
            panel.tend(0.02 * step)
            sent += panel.show(BLANK)
            device.answers = step % 10 != 0
            select.select([device.ends[0]], [], [], 1)
            device.serve()
            select.select([device.ends[1]], [], [], 1 if device.answers else 0)
        assert (sent, panel.fault) == (200, "")
    device.unplug()


def test_the_stream_is_as_the_manual_says():
    ris = example("paper").edited({"ris.phase_bits": 3}).ris
    levels = np.random.default_rng(1).integers(0, 8, (40, 25))
    with socket.socket(type=socket.SOCK_DGRAM) as far:
        far.bind(("127.0.0.1", 0))
        far.settimeout(30)
        with closing(open_panel(f"udp:127.0.0.1:{far.getsockname()[1]}", ris)) as panel:
            assert all(panel.show(Frame(12.5, 2, levels * np.pi / 4)) for _ in range(2))
        datagrams = [far.recv(2000) for _ in range(4)]
    heads = [struct.unpack_from("<4sBBHIdIII", datagram) for datagram in datagrams]
    assert heads == [(b"URIS", 1, 3, 2, number, 12.5, 40, 25, first) for number in (0, 1) for first in (0, 600)]
    assert np.array_equal(np.frombuffer(datagrams[0][32:] + datagrams[1][32:], "<u2") >> 13, levels.ravel())


@posix
def test_a_stream_that_nobody_takes_is_a_fault():
    with socket.socket(type=socket.SOCK_DGRAM) as far:
        far.bind(("127.0.0.1", 0))
        panel = open_panel(f"udp:127.0.0.1:{far.getsockname()[1]}", example("field").ris)
    with closing(panel):
        assert not all(panel.show(BLANK) for _ in range(5)) and "refused" in panel.fault


def test_a_new_driver_is_one_file(tmp_path, monkeypatch):
    (tmp_path / "bench.py").write_text("def Panel(place, ris):\n    return place, ris.elements\n")
    monkeypatch.setattr(panels, "__path__", [*panels.__path__, str(tmp_path)])
    assert open_panel("bench:left:2", example("field").ris) == ("left:2", (16, 16))


@pytest.mark.parametrize(
    ("name", "device", "cause"),
    [
        ("paper", "ris", "16 × 16 elements of 1 bit"),
        ("field", "ris", "could not be opened"),
        ("field", "udp:", "a host"),
    ],
)
def test_a_panel_that_cannot_be_driven_is_refused(name, device, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        open_panel(device, example(name).ris)
