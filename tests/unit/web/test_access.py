import pytest

from blendwatch.errors import InputError
from blendwatch.store import users
from blendwatch.times import HOUR_MS, Moment
from blendwatch.web import WebServer
from blendwatch.web.access import Authenticator, LoginThrottledError, accounts
from blendwatch.web.access.passwords import hash_password, password_matches
from blendwatch.web.access.throttle import Throttle
from support.web import PASSWORD, StillDepot

pytestmark = pytest.mark.slow

LOGIN = {"name": "Shift-A", "password": PASSWORD}
ACKNOWLEDGE = ("alarms/acknowledge", {"subject": "T1", "by": "someone-else"})


@pytest.mark.parametrize(
    "web", [{"listen": "0.0.0.0:0"}, {"listen": "[::]:0"}, {"hosts": ["depot.example"]}]
)
def test_it_refuses_to_start_open(tmp_path, web):
    with StillDepot(tmp_path, web=web) as depot, pytest.raises(InputError, match="user add"):
        WebServer(depot)


def test_it_stays_closed_when_the_last_user_is_removed(tmp_path):
    with StillDepot(tmp_path, web={"hosts": ["depot.example"]}) as depot:
        token = depot.add_user("lab", "viewer") | {"Host": "depot.example"}
        assert depot.serve().ask("tanks", headers=token).status == 200
        users.remove(depot.db, "lab")
        assert [depot.ask("tanks", headers=each).status for each in (token, {})] == [401, 401]


def test_every_route_needs_a_login_and_every_write_an_operator(still):
    viewer = still.add_user("wall", "viewer")
    paths = still.serve().ask("openapi.json").json["paths"]
    del paths["/healthz"], paths["/api/v1/session"]
    assert len(paths) > 15
    for path, methods in paths.items():
        target = path.format(tank="T1", records="samples", sample=1, receipt=1, delivery=1)
        for method, operation in methods.items():
            body = {} if method == "post" else None
            [media_type] = operation["requestBody"]["content"] if method == "post" else [""]
            typed = {"Content-Type": media_type}
            assert still.ask(target, body, headers=typed).status == 401, path
            refused = still.ask(target, body, headers=typed | viewer).status == 403
            assert refused == (method == "post"), path
    assert still.ask("/healthz").status == 200


def test_an_action_is_put_down_to_the_login_or_else_to_the_name_given(still):
    still.serve().ask(*ACKNOWLEDGE)
    still.ask(*ACKNOWLEDGE, headers=still.add_user("scada", "operator"))
    assert [action.by for action in still.actions] == ["someone-else", "scada"]


def test_a_session_outlives_a_restart_but_not_a_logout_or_a_new_password(still):
    still.add_user("shift-a", "operator", with_password=True)
    answer = still.serve().ask("session", LOGIN)
    assert {"HttpOnly", "SameSite=strict"} <= set(answer.headers["Set-Cookie"].split("; "))
    first, second = answer.cookie, still.ask("session", LOGIN).cookie
    assert still.serve().ask("session", headers=first).json == {
        "user": "shift-a",
        "role": "operator",
    }
    still.ask("session", method="DELETE", headers=first)
    assert [still.ask("tanks", headers=each).status for each in (first, second)] == [401, 200]
    users.save(still.db, users.User("shift-a", "operator", hash_password("another one")))
    assert still.ask("tanks", headers=second).status == 401


def test_an_operator_can_log_in_and_acknowledge_while_the_store_fails(still):
    still.add_user("shift-a", "operator", with_password=True)
    earlier = still.serve().ask("session", LOGIN).cookie
    still.break_store()
    later = still.ask("session", LOGIN).cookie
    for cookie in (earlier, later):
        for path in ("tanks", "alarms", "system", "/metrics"):
            assert still.ask(path, headers=cookie).status == 200
        assert still.ask(*ACKNOWLEDGE, headers=cookie).status == 200
        assert still.ask("tanks/T1/history", headers=cookie).status == 503
        still.ask("session", method="DELETE", headers=cookie)
        assert still.ask("tanks", headers=cookie).status == 401


def test_a_login_made_while_the_store_failed_ends_with_a_new_password(still):
    still.add_user("shift-a", "operator", with_password=True)
    authenticator = Authenticator(still, exposed=True)
    still.break_store()
    _, secret = authenticator.log_in("shift-a", PASSWORD, "client", Moment(0, 0))
    still.mend_store()
    user = authenticator.identify(secret, 0)
    assert user.name == "shift-a"
    accounts.set_password(still.db, user, "another one")
    assert authenticator.identify(secret, 0) is None


def test_a_bad_or_taken_name_is_refused_before_the_password_is_asked(still):
    accounts.add_user(still.db, "lab", "viewer", None)
    for name, words in [("LAB", "already"), ("two words", "cannot be"), ("x" * 61, "cannot be")]:
        with pytest.raises(InputError, match=words):
            accounts.add_user(still.db, name, "viewer", pytest.fail)
    assert accounts.list_accounts(still.db) == [("lab", "viewer", False, False)]


def test_an_operators_session_ends_after_a_long_shift(still):
    still.add_user("shift-a", "operator", with_password=True)
    authenticator = Authenticator(still, exposed=True)
    _, secret = authenticator.log_in("shift-a", PASSWORD, "client", Moment(0, 0))
    assert authenticator.identify(secret, 13 * HOUR_MS).name == "shift-a"
    assert authenticator.identify(secret, 14 * HOUR_MS) is None


def test_failed_logins_make_even_the_right_password_wait(still):
    still.add_user("shift-a", "operator", with_password=True)
    authenticator = Authenticator(still, exposed=True)
    for client in "abc":
        assert authenticator.log_in("shift-a", "mistyped", client, Moment(0, 100)) is None
    with pytest.raises(LoginThrottledError, match="in 2 s"):
        authenticator.log_in("shift-a", PASSWORD, "d", Moment(0, 100))
    assert authenticator.log_in("shift-a", PASSWORD, "d", Moment(0, 102))


def test_the_wait_doubles_up_to_a_minute_and_is_forgotten():
    throttle, waits = Throttle(), []
    for now_s in [*range(9), 2000]:
        throttle.failed(["key"], now_s)
        waits.append(throttle.wait_s(["key", "other"], now_s))
    assert waits == [0, 0, 2, 4, 8, 16, 32, 60, 60, 0]


def test_a_refused_login_tells_nothing(still):
    still.add_user("scada", "operator")
    still.serve()
    wrong = [still.ask("session", {"name": name, "password": ""}) for name in ("scada", "nobody")]
    assert {(answer.status, answer.body) for answer in wrong} == {(401, wrong[0].body)}
    malformed = still.ask("session", {"password": PASSWORD})
    assert malformed.status == 422
    assert PASSWORD not in malformed.body.decode()


def test_a_password_is_salted_and_matches_however_its_accents_are_typed():
    stored = hash_password("d\u00e9p\u00f4t nord")
    assert stored != hash_password("d\u00e9p\u00f4t nord")
    assert password_matches("de\u0301po\u0302t nord", stored)
    assert not password_matches("depot nord", stored)
