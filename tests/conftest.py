import os
import ssl
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no limit on time: CI must not depend on luck or load.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Tests talk to loopback, whatever proxy the machine has.
os.environ["no_proxy"] = "127.0.0.1,localhost"


@pytest.fixture(scope="session")
def shared():
    """The folder of JMA's specifications, real telegrams and feed recordings."""
    folder = os.environ.get("HANSHO_SHARED")
    if not folder:
        pytest.skip("HANSHO_SHARED does not name the folder of reference telegrams")
    return Path(folder).resolve(strict=True)


@pytest.fixture
async def feeds(monkeypatch):
    """Makes loopback feeds, with the box's clients set to retry in milliseconds."""
    from appliance.sources import dmdata, jma_atom, p2pquake, wolfx
    from tests.support.feeds import KEY, QUICK

    made = []

    def make(kind, *arguments, pace=QUICK, line_check=3900):
        builders = {
            "p2pquake": (p2pquake, lambda *given: p2pquake.P2pquakeSource(*given, pace)),
            "wolfx": (wolfx, lambda *given: wolfx.WolfxSource(*given, pace)),
            "jma-atom": (jma_atom, lambda *given: jma_atom.JmaAtomSource(*given, pace, poll=0.02)),
            "dmdata": (dmdata, lambda *given: dmdata.DmdataSource(*given, pace, 0.001, line_check)),
        }
        module, build = builders[kind.type]
        monkeypatch.setattr(module, "build", build)
        made.append(kind(*arguments))
        return made[-1]

    monkeypatch.setenv("DMDATA_API_KEY", KEY)
    yield make
    for feed in made:
        await feed.stop()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A self-signed one for 127.0.0.1, and its key."""
    folder = tmp_path_factory.mktemp("tls")
    files = folder / "cert.pem", folder / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files[0], "-keyout", files[1]]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    return files


@pytest.fixture
def server_tls(certificate):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(*certificate)
    return tls


@pytest.fixture
def proxy(tmp_path_factory):
    """A real one, which wants a password."""
    from tests.support.proxy import Proxy

    with Proxy(tmp_path_factory.mktemp("proxy")) as running:
        yield running


@pytest.fixture
def sound(tmp_path_factory, monkeypatch):
    """A real sound server for any box that the test starts."""
    from tests.support.sound import Speaker

    server = Speaker(tmp_path_factory.mktemp("snd"))
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)
    server.start()
    yield server
    server.stop()
