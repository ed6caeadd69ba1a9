"""`python -m appliance.web`, as the service starts it."""

import socket
import ssl
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPSConnection

import pytest

from appliance import config
from appliance.language import Problem
from tests.support.box import free_port


def configured(folder, keys):
    file = folder / "hansho.toml"
    file.write_text(f'[site]\nregions = [390]\n[system]\nlanguage = "en"\n[web]\n{keys}\n', encoding="utf-8")
    return file


@contextmanager
def started(file):
    command = [sys.executable, "-m", "appliance.web", "--config", file, "--supervised"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_it_serves_over_tls_shrugs_off_nonsense_and_ends_with_the_service(tmp_path):
    make = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    )
    names = ["-subj", "/CN=hansho", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*make.split(), *names], cwd=tmp_path, check=True, capture_output=True)
    port = free_port()
    file = configured(tmp_path, f'listen = {port}\ncert_file = "cert.pem"\nkey_file = "key.pem"')
    assert config.load(file).web.url == f"https://127.0.0.1:{port}/"
    trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    with started(file) as process:
        assert process.stdout.readline() == "ready\n"
        with socket.create_connection(("127.0.0.1", port)) as plain:
            plain.sendall(b"GET / HTTP/1.0\r\n\r\n")
            assert b"HTTP" not in plain.recv(100)
        with trust.wrap_socket(
            socket.create_connection(("127.0.0.1", port)), server_hostname="127.0.0.1"
        ) as tls:
            tls.sendall(b"not a request\r\n\r\n")
            assert b" 400 " in tls.recv(100)
        browser = HTTPSConnection("127.0.0.1", port, context=trust)
        browser.request("GET", "/")
        assert b"wall.js" in browser.getresponse().read()
        browser.close()
        process.stdin.close()
        assert process.wait(60) == 0
        assert process.stderr.read() == ""


def test_a_port_in_use_is_one_line_for_the_fault(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with started(configured(tmp_path, f"listen = {port}")) as process:
            assert process.wait(60) == 1
            assert process.stdout.read() == ""
            assert (
                process.stderr.read() == f"[web] cannot listen on 127.0.0.1:{port}: Address already in use\n"
            )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('cert_file = "missing.pem"', "missing.pem: No such file"),
        ('cert_file = "hansho.toml"', "expected a PEM certificate"),
        ('key_file = "key.pem"', "needs cert_file"),
        ('hosts = ["http://hansho"]', "not a host name"),
    ],
)
def test_a_mistake_in_the_section_is_named(tmp_path, keys, cause):
    with pytest.raises(Problem, match=cause):
        config.load(configured(tmp_path, keys)).web.cautions()


@pytest.mark.parametrize(("listen", "cautions"), [("127.0.0.1:80", 0), ("[::1]:80", 0), ("0.0.0.0:80", 1)])
def test_an_unencrypted_page_on_the_network_is_a_caution(tmp_path, listen, cautions):
    assert len(config.load(configured(tmp_path, f'listen = "{listen}"')).web.cautions()) == cautions
