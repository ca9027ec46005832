import os
import random
import socket
from contextlib import closing

import pytest

from solver import InputError
from solver.trial.datalink.clock import BootClock
from solver.trial.datalink.connection import Datalink, mavlink
from solver.trial.datalink.wire import open_wire
from solver.trial.flight.telemetry import Telemetry
from tests.support.aircraft import Copter, boot_clock, radio_to, short_plan


def with_neighbour(system, component, kind, autopilot):
    """An aircraft whose link also carries an armed something that is far away."""
    aircraft = Copter(short_plan())
    other = mavlink.MAVLink(aircraft, system, component)
    aircraft.each_step.append(lambda: other.heartbeat_send(kind, autopilot, 128, 9, 0))
    aircraft.each_step.append(lambda: other.global_position_int_send(5, 10**8, 10**8, 0, 0, 0, 0, 0, 0))
    return radio_to(aircraft)


def watched(datalink, seconds):
    telemetry = Telemetry(datalink, short_plan().scenario.origin)
    for _ in range(10 * seconds):
        telemetry.rates.keep()
        list(datalink.listen(0.1))
    return telemetry


@pytest.mark.parametrize("neighbour", [(1, 154, 26, 3), (255, 190, 6, 8), (7, 1, 6, 0)])
def test_gimbals_and_ground_stations_are_not_the_aircraft(neighbour):
    datalink = Datalink(with_neighbour(*neighbour))
    status = watched(datalink, 1).status()
    assert (datalink.title, status.armed, status.mode) == ("ArduPilot 4.6.0, system 1", False, "Loiter")
    assert status.position_m == pytest.approx([25, -15, 0], abs=0.02)


def test_of_two_aircraft_the_user_must_choose():
    with pytest.raises(InputError, match="systems 1 and 2"):
        Datalink(with_neighbour(2, 1, 2, 3))
    assert not Datalink(with_neighbour(2, 1, 2, 3), system=1).armed


def test_an_aeroplane_is_refused_since_its_mode_numbers_mean_other_things():
    with pytest.raises(InputError, match="not a multicopter"):
        Datalink(with_neighbour(2, 1, mavlink.MAV_TYPE_FIXED_WING, 3), system=2)


def test_silence_is_reported():
    with pytest.raises(InputError, match="no autopilot was heard in 10 s"):
        Datalink(radio_to(Copter(short_plan()), loss=1))


def test_noise_and_a_position_without_a_fix_are_passed_over():
    aircraft, noise = Copter(short_plan()), random.Random(1)
    aircraft.each_step.append(lambda: aircraft.write(noise.randbytes(5).replace(b"\xfd", b"").replace(b"\xfe", b"")))
    aircraft.each_step.append(lambda: aircraft.mav.global_position_int_send(round(1e3 * aircraft.boot_s), *[0] * 8))
    assert watched(Datalink(radio_to(aircraft)), 1).status().position_m == pytest.approx([25, -15, 0], abs=0.02)


def test_the_health_gives_the_rate_the_delay_and_the_loss_and_the_clock_is_the_aircrafts():
    radio = radio_to(Copter(short_plan()), loss=0.2, delay_s=0.07)
    datalink = Datalink(radio)
    health = watched(datalink, 12).health()
    assert (health.state, health.delay_s) == ("good", pytest.approx(0.07))
    assert (health.attitude_hz, health.loss) == pytest.approx((40, 0.2), rel=0.25)
    assert datalink.boot_s() == pytest.approx(boot_clock(radio)(), abs=0.002)


@pytest.mark.parametrize("pace", [0.5, 1, 4])
def test_the_clock_follows_a_slow_or_fast_simulator_through_jitter_and_never_runs_backward(pace):
    clock, jitter, readings = BootClock(), random.Random(2), []
    for step in range(500):
        clock.add_stamp(100 + pace * 0.02 * step, now_s := 0.02 * step + jitter.uniform(0, 0.015))
        readings.append(clock.boot_s(now_s))
    assert readings == sorted(readings)
    assert readings[-1] == pytest.approx(100 + pace * now_s, abs={0.5: 0.27, 1: 0.003, 4: 0.06}[pace])
    clock.add_stamp(3.0, 20.0)  # a reboot
    assert clock.boot_s(20.0) == 3.0


@pytest.mark.parametrize("address", ["", "flight.tlog", "tcp:127.0.0.1", "udpin::14550", "tcp:127.0.0.1:70000"])
def test_an_address_that_is_none_is_refused(address):
    with pytest.raises(InputError, match=r"is not an address|needs a host, and a port"):
        open_wire(address)


def test_a_closed_port_and_a_missing_device_name_their_causes(tmp_path):
    with socket.socket() as unused, pytest.raises(InputError, match="refused"):
        unused.bind(("127.0.0.1", 0))
        open_wire(f"tcp:127.0.0.1:{unused.getsockname()[1]}")
    if os.name == "posix":
        with pytest.raises(InputError, match=r"opened \(No such file or directory\)"):
            open_wire(f"{tmp_path}/radio,57600")


def test_udpin_answers_whoever_spoke():
    with socket.socket(type=socket.SOCK_DGRAM) as aircraft:
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        aircraft.settimeout(30)
        with closing(open_wire(f"udpin:127.0.0.1:{port}")) as wire:
            wire.write(b"to nobody")
            aircraft.sendto(b"down", ("127.0.0.1", port))
            assert wire.read(30) == b"down"
            wire.write(b"up")
            assert aircraft.recv(99) == b"up"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_serial_port_takes_its_baud_rate_and_is_silent_once_unplugged():
    import termios

    far, near = os.openpty()
    with closing(open_wire(f"{os.ttyname(near)},57600")) as wire:
        assert termios.tcgetattr(near)[4] == termios.B57600
        os.write(far, b"down")
        assert wire.read(30) == b"down"
        wire.write(b"up")
        assert os.read(far, 99) == b"up"
        os.close(far)
        os.close(near)
        assert wire.read(0.01) == b""
        wire.write(b"lost")
