import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from hypothesis import settings

from pvtherm.cli import main
from pvtherm.store import Store
from support import data_directory, micropython, program
from support.brokers import Mosquitto, Watcher
from support.certificates import make_certificates
from support.postgres import Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def keys(tmp_path_factory, monkeypatch):
    """The folder of the keys for updates, in place of the user's own."""
    folder = tmp_path_factory.getbasetemp() / "keys"
    monkeypatch.setenv("PVTHERM_KEYS", str(folder))
    return folder


@pytest.fixture
def data():
    if not data_directory().is_dir():
        pytest.skip("the measured data sets are absent: set PVTHERM_DATA")
    return data_directory()


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def broker(tmp_path, cleanup):
    return cleanup(Mosquitto(tmp_path))


@pytest.fixture
def watcher(broker, cleanup):
    return cleanup(Watcher(broker.port))


@pytest.fixture(scope="session")
def bytecode(tmp_path_factory):
    return micropython.compile_tree(tmp_path_factory.mktemp("mpy"))


@pytest.fixture(scope="session")
def postgres_server():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    return postgres_server.new_database()


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    is_file = request.param == "sqlite"
    return str(tmp_path / "rigs.db") if is_file else request.getfixturevalue("postgres")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def spawn(tmp_path):
    """Starts a command in its own process; `output()` is all that it has printed."""
    processes = []

    def start(*arguments, command=(sys.executable, "-m", "pvtherm")):
        path = tmp_path / f"output-{len(processes)}.txt"
        with path.open("w") as file:
            process = subprocess.Popen(
                [*command, *map(str, arguments)],
                stdout=file,
                stderr=file,
                cwd=tmp_path,
                start_new_session=True,
            )
        process.output = path.read_text
        processes.append(process)
        return process

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def page():
    """A browser tab. The test fails on a script error or a request to another host."""
    from playwright.sync_api import sync_playwright

    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    problems = []

    def check(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
            problems.append(request.url)

    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=offline)
        tab = browser.new_page(viewport={"width": 1280, "height": 900})
        tab.on("pageerror", problems.append)
        tab.on("request", check)
        yield tab
        browser.close()
    assert not problems


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def store(database, cleanup):
    return cleanup(Store(database, create=True))
