"""Every driver, on each kind of link, under every fault. Rig.measure fails on a wrong value."""

import time
from concurrent.futures import ThreadPoolExecutor
from inspect import Signature, signature

import pytest

from support import wait_until
from support.driver_rigs import LINKS

SHORT_S = 0.06


def on_every_link(test):
    """Runs the test for several links at once, since nearly all its time is spent waiting."""

    def run_all(**arguments):
        def run(link):
            try:
                test(name=link[0], transport=link[1], **arguments)
            except BaseException as error:
                error.add_note(f"with {link[0]} over {link[1]}")
                raise

        with ThreadPoolExecutor(6) as pool:
            list(pool.map(run, LINKS))

    wanted = [p for p in signature(test).parameters.values() if p.name not in ("name", "transport")]
    run_all.__signature__ = Signature(wanted)
    return run_all


def replies_in_one_measurement(rig):
    """Counted by a fault that does no harm."""
    while True:
        rig.simulator.inject("late", delay_s=0.0)
        if rig.attempt():
            return rig.simulator.strikes


def strike(rig, fault, position):
    rig.simulator.inject(fault, times=1, skip=position, delay_s=1.5 * SHORT_S)
    # Straight after an error, while a late reply is still on its way.
    wait_until(lambda: [rig.attempt(), rig.attempt()] and rig.simulator.strikes, fault)
    rig.recover()


@pytest.mark.parametrize(
    "fault",
    ["late", "missing", "garbled", "truncated", "lost_byte", "doubled", "close", "restart"],
)
@on_every_link
def test_a_fault_in_any_reply_of_a_measurement_is_survived(make_rig, name, transport, fault):
    rig = make_rig(name, transport, SHORT_S)
    rig.recover()
    for position in range(replies_in_one_measurement(rig)):
        strike(rig, fault, position)


@pytest.mark.parametrize("fault", ["garbled", "restart"])
@on_every_link
def test_a_fault_in_any_reply_while_connecting_is_survived(make_rig, name, transport, fault):
    rig = make_rig(name, transport, SHORT_S)
    for position in range(replies_in_one_measurement(rig)):
        rig.instrument.close()
        rig.simulator.power_cycle()
        strike(rig, fault, position)


@on_every_link
def test_a_late_identity_does_not_leave_replies_one_behind(make_rig, name, transport):
    strike(make_rig(name, transport, SHORT_S), "late", 0)


@on_every_link
def test_a_digit_turned_into_another_is_outvoted(make_rig, name, transport):
    rig = make_rig(name, transport, 5 * SHORT_S)
    strike(rig, "wrong_digit", 0)  # with no earlier value to compare
    strike(rig, "wrong_digit", 0)


@on_every_link
def test_split_replies_are_put_together(make_rig, name, transport):
    rig = make_rig(name, transport)
    rig.simulator.inject("split", delay_s=0.002)
    rig.measure()
    rig.measure()
    assert rig.simulator.strikes > 1


@on_every_link
def test_a_line_that_garbles_everything_yields_nothing(make_rig, name, transport):
    rig = make_rig(name, transport, SHORT_S)
    rig.recover()
    rig.simulator.inject("garbled")
    assert rig.refusal().link_down
    rig.simulator.clear()
    rig.recover()


@on_every_link
def test_a_hung_instrument_times_out_without_spinning(make_rig, name, transport):
    rig = make_rig(name, transport, 0.2)
    rig.recover()
    rig.simulator.inject("hang")

    def waits_idly():  # tried again, as a garbage collection also costs CPU
        before = time.thread_time()
        error = rig.refusal()
        return error.link_down and "within" in str(error) and time.thread_time() - before < 0.02

    wait_until(waits_idly, "a timeout that costs no CPU", timeout_s=10)
    assert rig.instrument.health.category == "failure"
    rig.simulator.clear()
    rig.recover()


@on_every_link
def test_a_peer_that_closes_is_noticed_at_once_and_not_by_a_timeout(make_rig, name, transport):
    rig = make_rig(name, transport)
    rig.measure()
    rig.simulator.inject("close")
    error = rig.refusal()
    assert error.link_down
    assert "within" not in str(error)
    rig.simulator.clear()
    rig.recover()


@on_every_link
def test_it_comes_back_after_being_unplugged(make_rig, name, transport):
    rig = make_rig(name, transport)
    rig.measure()
    rig.simulator.unplug()
    assert rig.refusal().link_down
    assert rig.refusal().link_down
    assert rig.instrument.health.category == "failure"
    rig.simulator.replug()
    rig.measure()
    rig.measure()
    assert rig.instrument.health.category == "ok"


@on_every_link
def test_a_power_cycle_between_read_backs_gives_no_wrong_value(make_rig, name, transport):
    rig = make_rig(name, transport, 5 * SHORT_S, verify_every_s=3600)
    rig.recover()
    rig.simulator.power_cycle()
    rig.recover()


@on_every_link
def test_an_overload_is_a_bad_value_on_a_good_link(make_rig, name, transport):
    rig = make_rig(name, transport)
    rig.measure()
    rig.simulator.inject("overload")
    assert not rig.refusal().link_down
    assert rig.instrument.health.category in ("failure", "out_of_specification")
    rig.simulator.clear()
    rig.measure()
    rig.measure()
    assert rig.instrument.health.category == "ok"


@on_every_link
def test_a_wrong_instrument_at_the_address_is_refused(make_rig, name, transport):
    rig = make_rig(name, transport, 3 * SHORT_S, verify_every_s=0)
    rig.recover()
    rig.simulator.inject("wrong_instrument")
    nameless = {"valeport-minisvs": "no miniSVS", "veeder-root-tls": "no console"}
    said = nameless.get(name, "wrong instrument")
    wait_until(lambda: said in str(rig.refusal()), "the instrument to be called wrong")
    assert rig.instrument.health.category == "failure"
    rig.simulator.clear()
    rig.recover()
