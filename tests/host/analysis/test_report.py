import hashlib
import re
import subprocess
import sys

import numpy as np
import pytest

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import compare, predict, read, report
from pvtherm.analysis.report import background, notation, provenance, references
from pvtherm.formatting import decimals_for, fixed
from pvtherm.store import Selection, Store, corrections, logbook
from support import ROOT, reports, stored, tables
from support.bench import NOON, record


def site(days=5, minutes=10, noise=1.0):
    table = tables.weather(days, minutes=minutes)
    error = tables.slow_noise(len(table), noise, 0, 12)
    return table.assign(temp_module=predict(table, "faiman", {"u0": 22, "u1": 5}) + error)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_sample_gives_a_report_with_its_summary_on_one_screen(cli, page, tmp_path):
    assert cli("sample").code == cli("sample").code == 0
    made = cli("report", "simulated.csv")
    assert made.code == 0 and not made.out
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((tmp_path / "simulated-report.html").as_uri())
    summary = page.locator("#summary")
    assert summary.bounding_box()["height"] < 700 and "is simulated" in summary.inner_text()
    assert page.locator("script").count() == 0
    for kind in "Figure", "Table":
        numbers = re.findall(rf"(?m)^{kind} (\d+)\. \w", page.inner_text("body"))
        assert numbers == [str(n + 1) for n in range(page.locator(kind.lower()).count())]
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))
    cut_off = """[...document.querySelectorAll('svg text')].filter(text => {
        const [a, b] = [text, text.closest('svg')].map(e => e.getBoundingClientRect());
        return a.left < b.left - 1 || a.right > b.right + 1 || a.bottom > b.bottom + 1;
    }).map(text => text.textContent)"""
    assert page.evaluate(cut_off) == []


def test_the_sample_never_replaces_another_file(cli, tmp_path):
    (tmp_path / "simulated.csv").write_text("mine")
    assert "would be lost" in cli("sample").err
    assert (tmp_path / "simulated.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_example_goes_from_the_sample_to_pvlib(cli):
    cli("sample")
    script = [sys.executable, ROOT / "examples" / "to_pvlib.py", "simulated.csv"]
    printed, table = subprocess.check_output(script, text=True), read("simulated.csv")
    cell = table.temp_module + 0.003 * table.poa_global
    measured = (0.4 * table.poa_global.clip(0) * (1 - 0.0035 * (cell - 25))).sum() / 12_000
    assert float(re.search(r"([\d.]+) kWh", printed)[1]) == pytest.approx(measured, abs=0.1)


@pytest.mark.slow
def test_the_ranking_is_compare_s_and_tells_noise_from_a_difference():
    table = site(8)
    rows = {row["Id"]: row for row in reports.table(report(table), "ranking").values()}
    for header, fitted in ("As published, K", False), ("Fitted, K", True):
        expected = compare(table, fitted=fitted, by_step=False).ranking.rmse
        for model in "faiman", "transient", "ross", "prilliman":
            assert reports.estimate(rows[model][header])[0] == pytest.approx(
                expected[model], abs=0.05
            )
    assert rows["faiman"]["Model"] == "Faiman 2008"
    assert rows["generic_linear"]["As published, K"] == "–"
    assert rows["faiman_rad"]["Within noise"] == "yes" and rows["ross"]["Within noise"] == "no"


@pytest.mark.slow
def test_temperatures_and_the_loss_to_heat():
    table = site()
    row = reports.table(report(table, module={"gamma": -0.004}), "temperatures")["First module"]
    lit = table[table.poa_global >= 20]
    cell = np.average(lit.temp_module + 0.003 * lit.poa_global, weights=lit.poa_global)
    assert reports.estimate(row["Energy lost to heat, %"])[0] == pytest.approx(
        0.4 * (cell - 25), abs=0.05
    )
    mean = np.average(lit.temp_module, weights=lit.poa_global)
    assert reports.estimate(row["Mean, °C"])[0] == pytest.approx(mean, abs=0.05)
    assert float(row["98th percentile, °C"]) == pytest.approx(
        table.temp_module.quantile(0.98), abs=0.3
    )


@pytest.mark.slow
def test_a_section_needs_the_user_s_own_data():
    bare, full = report(site().drop(columns="wind_speed")), report(site(), module="heliene_215ma")
    for part in "figure-iv-curves", "figure-efficiency", "against-wind", "Energy lost to heat":
        assert part in full and part not in bare
    assert "Difference between modules" not in full and "Measured power" not in full


@pytest.mark.slow
@pytest.mark.parametrize(("days", "minutes"), [(1, 10), (2, 60), (30, 180)])
def test_short_and_coarse_data_claim_no_more_than_they_show(days, minutes):
    text = reports.text(report(site(days, minutes), "faiman"))
    assert ("-fold cross-validation" in text) == (days > 1)
    assert ("no coefficients for other tools" in text) == (minutes > 60)
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.slow
def test_a_file_s_provenance(cli, tmp_path):
    table = site().tz_localize(None).set_axis(["ModA", "Tamb (C)", "WS", "TModA"], axis=1)
    table.assign(TModA=table.TModA * 1.8 + 32).to_csv("a.csv", index_label="time")
    with open("a.csv", "a") as file:
        file.write("total,1,2,3,4\n2025-03-07 00:00,0,20,1,68\n")
    (tmp_path / "rig.toml").write_text('[site]\nname = "Moa"\n[module]\ntilt = 20')
    options = "--column=poa_global=ModA --unit=temp_module=F --exclude=2025-03-02/2025-03-03"
    options += " --set=q=0 --module=rig.toml"
    assert cli("report", "a.csv", *options.split()).code == 0
    html = (tmp_path / "a-report.html").read_text()
    source = {item: row["Value"] for item, row in reports.table(html, "source").items()}
    assert source["Command"] == f"pvtherm report a.csv {options}"
    assert source["SHA-256"] == hashlib.sha256((tmp_path / "a.csv").read_bytes()).hexdigest()
    assert "UTC (assumed)" in source["Time"]
    assert [row[1:] for row in reports.tables(html)["columns"][1:]] == [
        ["ModA", "W/m²", "assumed"],
        ["Tamb (C)", "°C", "in the file"],
        ["WS", "m/s", "assumed"],
        ["TModA", "°F", "given"],
    ]
    assert "from 2025-03-02T00:00:00+00:00 to" in reports.tables(html)["changes"][1][2]
    assert reports.table(html, "rows")["Left out: excluded"]["Count"] == "144"
    assert reports.table(html, "fit")["q"]["How found"] == "held"
    summary = reports.text(html.partition("</section>")[0])
    assert "tilted 20°" in summary and "at Moa" in summary and "'total'" in summary


@pytest.mark.slow
def test_a_file_that_changed_after_it_was_read_has_no_hash(tmp_path):
    site(2).to_csv("a.csv", index_label="time")
    table = read("a.csv")
    site(3).to_csv("a.csv", index_label="time")
    assert "has changed" in reports.table(report(table), "source")["SHA-256"]["Value"]


@pytest.mark.slow
def test_a_rig_s_provenance(cli, tmp_path, cleanup):
    store, rows = cleanup(Store("rigs.db", create=True)), site().round(2).to_dict("records")
    records = [
        record(seq=n, time=NOON + 600 * n, interval=600, **row)
        | {"modules": {"b": {"temp_module": row["temp_module"] - 2, "flags": []}}}
        for n, row in enumerate(rows, 1)
    ]
    stored.write(store, "record", *records)
    sensor = {"driver": "ads1115", "serial": "SN-77", "gain": 1.0, "offset": 0.0}
    settings = {"poa_global": sensor, "site": {"name": "Dakar", "tz": "-03:00"}}
    settings["sensors"] = ["poa_global"]
    for n, (name, value) in enumerate(settings.items(), 1):
        change = {"device": "rig-1", "log": record()["log"], "n": n, "seq": 1}
        stored.write(store, "settings", change | {"name": name, "value": value})
    span = NOON, NOON + 86400
    corrections.correct(store, Selection("rig-1", *span), "poa_global", gain=0.98)
    corrections.correct(store, Selection("rig-1/b", *span), "temp_module", offset=0.5)
    logbook.note(store, "rig-1", NOON + 900, "Washed")
    assert cli("report", "--db", "rigs.db", "--device", "rig-1").code == 0
    html = (tmp_path / "rig-1-report.html").read_text()
    changes = " ".join(row[2] for row in reports.tables(html)["changes"])
    assert "poa_global x 0.98" in changes and "b/temp_module + 0.5" in changes
    assert [row[2] for row in reports.tables(html)["sensors"][1:]] == ["SN-77"]
    assert "Washed" in html and "at Dakar" in html and "Times are in UTC-03:00" in html


@pytest.mark.parametrize(
    "url", ["postgresql://me:hunter2@h/db", "postgres://h/db?password=hunter2"]
)
def test_the_command_keeps_no_password(url):
    for arguments in ["--db", url], [f"--db={url}"]:
        assert "hunter2" not in provenance.command_line(arguments)


@pytest.mark.parametrize(
    ("value", "half_width", "shown"),
    [
        (4.464, 1.6, "4.5"),
        (26.349, 0.0996, "26.35"),
        (1234.5, 250, "1230"),
        (0.031249, 0.00012, "0.03125"),
        (-0.001, 0.5, "0.00"),
        (22.000001, 1e-9, "22.000"),
        (22.04, np.nan, "22.0"),
    ],
)
def test_a_value_is_rounded_to_its_uncertainty(value, half_width, shown):
    assert fixed(value, decimals_for(value, half_width)) == shown


@pytest.mark.parametrize("model", [name for name in MODELS if MODELS[name].fitted])
def test_every_model_has_an_equation_and_its_symbols_have_meanings(model):
    explained = " ".join(symbol for symbol, _ in notation.symbols(model))
    assert notation.equations(model)
    assert all(each.name in explained for each in MODELS[model].fitted)
    assert model == "transient" or re.search(r" (19|20)\d\d", references.model_label(model))


def test_an_equation_in_tex():
    (equation,) = notation.equations("pvsyst")
    expected = r"T_{c} = T_{a} + \alpha\, (1 - \eta)\, G / (u_{0} + u_{1}\, v)"
    assert re.sub(r"\\mathrm\{(\w)\}", r"\1", equation.tex()) == expected


@pytest.mark.filterwarnings("ignore:.*fork")
def test_work_in_the_background_gives_its_result_or_its_error():
    assert background.started(lambda: [1, 2])() == [1, 2]
    with pytest.raises(ZeroDivisionError):
        background.started(lambda: 1 / 0)()
