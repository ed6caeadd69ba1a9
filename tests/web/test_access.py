import asyncio
import re
from collections import Counter

import pytest
from aiohttp import WSServerHandshakeError
from aiohttp.test_utils import make_mocked_request

from appliance.store.password import FILE_NAME
from appliance.web.access import TOKEN_SECONDS, TRIES_EACH, TRIES_IN_ALL, Access, Attempts
from appliance.web.answers import Refusal
from tests.web.staged import CONFIG, PASSWORD, SIGNED, set_cheap_password


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def paths(staged, *, changing):
    routes = staged.http.app.router.routes()
    return sorted({r.resource.canonical for r in routes if (r.method not in ("GET", "HEAD")) == changing})


@pytest.mark.parametrize("header", [None, "Basic !!", "Basic 半", "Digest x", "Bearer hansho-token-made-up"])
async def test_every_change_needs_the_password(staged, header):
    changing = paths(staged, changing=True)
    assert {"/api/drill", "/api/settings", "/page/login"} <= set(changing)
    # Someone who has forgotten it shows here that they are at the box.
    for path in set(changing) - {"/page/proof"}:
        assert (await staged.post(path, headers=header and {"Authorization": header}))[0] == 401
    assert staged.box.asked == []


@pytest.mark.parametrize("content", [None, b"", b"{}", b"\xff\xfe"])
async def test_without_a_sound_password_file_nothing_can_be_changed(staged, content):
    file = staged.box.state_dir / FILE_NAME
    file.unlink() if content is None else file.write_bytes(content)
    code, answer = await staged.post("/api/drill")
    assert code == 403
    assert "hansho password" in answer["message"]["en"]
    assert staged.box.asked == []
    assert (await staged.get("/api/status"))[0] == 200


async def test_the_password_may_be_a_bearer_and_typed_in_full_width(staged):
    assert (await staged.post("/api/silence", headers=bearer("ｃｏｒｒｅｃｔ\u3000horse 半鐘")))[0] == 200


async def test_a_burst_of_wrong_passwords_is_cut_off(staged):
    tries = (staged.post("/api/drill", headers=bearer(f"wrong {number}")) for number in range(12))
    assert Counter(code for code, _ in await asyncio.gather(*tries)) == {
        401: TRIES_EACH,
        429: 12 - TRIES_EACH,
    }
    response = await staged.http.post("/api/drill", headers=SIGNED)
    assert response.status == 429
    assert 0 < int(response.headers["Retry-After"]) <= 60
    assert staged.box.asked == []


def test_the_limit_lifts_after_a_minute_and_spares_other_addresses():
    attempts = Attempts()
    for _ in range(TRIES_EACH):
        attempts.record("guesser", 100, right=False)
    assert [attempts.wait("guesser", 130), attempts.wait("teacher", 130), attempts.wait("guesser", 160)] == [
        30,
        0,
        0,
    ]


def test_guessing_from_many_addresses_cannot_shut_out_a_known_one():
    attempts = Attempts()
    attempts.record("teacher", 0, right=True)
    for number in range(TRIES_IN_ALL):
        attempts.record(f"guesser {number}", 100, right=False)
    assert (attempts.wait("stranger", 100), attempts.wait("teacher", 100)) == (60, 0)


@pytest.mark.parametrize("ending", ["logout", "new password"])
async def test_a_token_works_until(staged, ending):
    token = bearer((await staged.post("/page/login"))[1]["token"])
    assert (await staged.post("/api/silence", headers=token))[0] == 200
    if ending == "logout":
        await staged.post("/page/logout", headers=token)
    else:
        set_cheap_password(staged.box.state_dir, PASSWORD + "2")
    assert (await staged.post("/api/silence", headers=token))[0] == 401


async def test_a_token_lapses_only_when_unused(tmp_path):
    set_cheap_password(tmp_path)
    now = 0
    access = Access(tmp_path, lambda: now)
    login = make_mocked_request("POST", "/", SIGNED)
    await access.admit(login)
    token = re.search(r'"(hansho-token-.*)"', (await access.log_in(login)).text)[1]
    request = make_mocked_request("POST", "/", bearer(token))
    for _ in range(2):
        now += TOKEN_SECONDS - 1
        await access.admit(request)
    now += TOKEN_SECONDS
    with pytest.raises(Refusal, match="enter the password again"):
        await access.admit(request)


async def test_only_the_box_s_own_names_and_bare_addresses_are_answered(staged):
    own = [
        "localhost:8080",
        "127.0.0.1",
        "[::1]:8080",
        "192.0.2.7:80",
        "hansho.example.jp",
        "HANSHO.example.jp.:1",
    ]
    foreign = ["other.example", "localhost.other.example", "127.0.0.1.other.example", "a@localhost", "[x]"]
    codes = {host: (await staged.get("/api/status", {"Host": host}))[0] for host in own + foreign}
    assert codes == dict.fromkeys(own, 200) | dict.fromkeys(foreign, 403)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "no-cors"},
    ],
)
async def test_another_site_can_neither_change_nor_read(staged, headers):
    assert (await staged.post("/api/drill", headers=SIGNED | headers))[0] == 403
    assert (await staged.get("/api/status", headers))[0] == 403
    with pytest.raises(WSServerHandshakeError, match="403"):
        await staged.http.ws_connect("/page/live", headers=headers)
    assert staged.box.asked == []


async def test_another_site_may_link_to_the_page(staged):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert (await staged.http.get("/", headers=link)).status == 200
    assert (await staged.post("/api/drill", headers=SIGNED | link))[0] == 403


async def test_nothing_open_holds_a_secret_or_may_be_cached_or_framed(staged):
    assert "s3cret" in CONFIG
    for path in paths(staged, changing=False):
        response = await staged.http.get(path)
        assert response.status == {"/page/live": 400, "/page/clips": 404}.get(path, 200), path
        assert "s3cret" not in await response.text()
        assert response.headers["Cache-Control"] == "no-store"
        assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
