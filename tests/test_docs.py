"""The manual's `sh` blocks are run. `console` ones need a board or never end, and are parsed.

A `text output` block is what the one before it prints, but for its figures.
"""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import jsonschema
import pytest

from pvtherm import rig
from pvtherm.analysis import predict
from pvtherm.cli.parser import COMMANDS, build_parser
from pvtherm.mqtt.messages import json_schema
from pvtherm.rig.table import Table
from pvtherm.store import Store
from support import ROOT, eventually, tables, weather_year

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "hardware" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+) ?(\w*)\n(.*?)^```", page.read_text())


def parse(text):
    commands = [line for line in map(str.strip, text.splitlines()) if line.startswith("pvtherm ")]
    return [
        build_parser().parse_args(shlex.split(re.split(" [>#] ", line)[0])[1:]) for line in commands
    ]


def wording(text):
    lines = (" ".join(re.sub(r"[-+]?\d[\d.,]*", "0", line).split()) for line in text.splitlines())
    return set(lines) - {"", "..."}


@pytest.fixture
def broker_url(page, spawn, tmp_path):
    """The walk-through starts a server, and the other pages have a file and a database."""
    if page.stem == "walk-through":
        serve = spawn("serve", "--db", "rigs.db", "--port", 0, "--broker-port", 0)
        return eventually(lambda: re.search(r"subscribed to (\S+)", serve.output()))[1]
    table = tables.weather(3, minutes=2).tz_localize(None).rename_axis("time")
    table.assign(temp_pv=predict(table, "transient")).round(2).to_csv(tmp_path / "site.csv")
    shutil.copy(weather_year.TMY3, tmp_path / "tmy.csv")
    shutil.copy(ROOT / "tests" / "fixtures" / "0.1" / "rigs.sqlite", tmp_path / "rigs.db")
    return ""


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.stem)
def test_a_page_s_examples_work(page, broker_url, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "WIFI_PASSWORD": "x"}}
    for language, kind, text in blocks(page):
        if language in ("sh", "python"):
            script = text.replace("mqtt://localhost:1883", broker_url)
            command = ["sh", "-ec", script] if language == "sh" else [sys.executable, "-c", script]
            printed = subprocess.check_output(
                command, stderr=subprocess.STDOUT, text=True, **options
            )
        elif kind == "output":
            assert wording(text) - wording(printed) == set()
        elif language == "json":
            jsonschema.validate(json.loads(text), json_schema(kind))
        elif language == "toml":
            (tmp_path / "example.toml").write_text(text)
            rig.load(tmp_path / "example.toml")
        elif language == "sql":
            query = text.replace("$__unixEpochFilter(time)", "time BETWEEN 0 AND 4e9")
            with closing(Store(str(tmp_path / "rigs.db"))) as store:
                assert store.db.query(query.replace("'rig-1'", "device"))
        else:
            assert language in ("console", "text")
            parse(text)


@pytest.mark.slow
def test_the_readme_s_two_commands(spawn):
    if Path(sys.prefix) != ROOT / ".venv":
        pytest.skip("run.py would have to download packages")
    lines = re.findall(r"(?m)^python3 run.py [^#]*", PAGES[0].read_text())
    demo, test = map(str.split, lines)
    process = spawn(
        *demo[2:], "--no-browser", "--port", 0, command=(sys.executable, ROOT / demo[1])
    )
    eventually(lambda: "mosquitto_sub" in process.output(), 90)
    process.terminate()
    assert process.wait(20) == 0
    inner = [sys.executable, *test[1:], "tests/test_imports.py", "-n0", "-p", "no:cacheprovider"]
    assert re.search(r"= \d+ passed in", subprocess.check_output(inner, cwd=ROOT, text=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_s_help_has_an_example_and_the_manual_lists_it(name, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([name, "--help"])
    assert parse(capsys.readouterr().out.partition("example:")[2])
    assert f"`{name}`" in (ROOT / "docs" / "command-line.md").read_text()


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from pvtherm.cli.dispatch import *; parser.build_parser(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "numpy", "pydantic", "fastapi", "paho", "rich"} & set(loaded)


def test_every_key_of_the_rig_file_is_in_the_manual():
    text, pending = (ROOT / "docs" / "rig-file.md").read_text(), [Table]
    for table in pending:
        pending += table.__subclasses__()
        assert [key for key in table.model_fields if not re.search(rf"[`.\[]{key}\b", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_api_reference_is_current():
    made = runpy.run_path(ROOT / "docs" / "make_api.py")["page"]() + "\n"
    assert (ROOT / "docs" / "api.md").read_text() == made, "python docs/make_api.py > docs/api.md"
    assert "`wind_height` (float, optional): The anemometer's height [m]" in made
