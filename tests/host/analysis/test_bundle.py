import csv
import json
import re
import subprocess

import pytest

from pvtherm.analysis import FurtherModule, coefficients, predict, read, report
from pvtherm.analysis.report import latex
from pvtherm.analysis.report.table import Table
from support import program, reports, tables

NASTY = "=<img src=x>&_$#%{~^}\\input{x} *é* [ж字]--"
NUMBER = r"-?\d+(?:\.\d+)?"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A bundle with every section, and with hostile text wherever a user can put it."""
    folder = tmp_path_factory.mktemp("report")
    table = tables.weather(5, minutes=5)
    table[NASTY] = predict(table, "transient") + tables.slow_noise(len(table), 1, 0, 24)
    table["power_measured"] = 0.2 * table.poa_global * (1 - 0.004 * (table[NASTY] - 25))
    table.round(2).to_csv(path := folder / "a_$x$ & <b>.csv", index_label="time")
    table = read(path, columns={"temp_module": NASTY, "power_measured": "power_measured"})
    other = table.assign(temp_module=table.temp_module - table.poa_global / 300)
    options = {"module": "heliene_215ma", "title": NASTY, "bundle": folder / "out"}
    history = [{"time": 1740800000, "kind": "note", "text": NASTY}]
    html = report(
        table, "nguyen_wind", others={NASTY: FurtherModule(other)}, history=history, **options
    )
    return table, html, folder / "out"


def csv_rows(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.slow
def test_the_page_the_tables_and_the_results_give_the_same_numbers(made):
    table, html, folder = made
    results = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    assert sorted(results["files"]) == sorted(path.name for path in folder.iterdir())
    assert (
        results["coefficients"]["faiman"] == coefficients(table, module="heliene_215ma")["faiman"]
    )
    on_page = reports.tables(html)
    assert list(on_page) == list(results["tables"])
    sources = {
        "coefficients": "coefficients",
        "coverage": "data",
        "temperatures": "temperatures",
        "power": "power",
        "fit": "fit",
    } | dict.fromkeys(("rows", "ranking", "statistics-fitted", "rmse-by-weather"), "ranking")
    for name, key in (sources | {"modules": "modules"}).items():
        cells = [cell for row in on_page[name][1:] for cell in row[1:]]
        shown = [n for c in cells if re.fullmatch(f"{NUMBER}( ± .*)?", c) for n in c.split(" ± ")]
        cells = [cell for row in csv_rows(folder / f"table-{name}.csv")[1:] for cell in row[1:]]
        assert shown and shown == [cell for cell in cells if re.fullmatch(NUMBER, cell)]
        tex = (folder / f"table-{name}.tex").read_text()
        pairs = re.findall(rf"& \$({NUMBER})(?: \\pm ({NUMBER}))?\$", tex)
        assert shown == [number for pair in pairs for number in pair if number]
        exact = list(
            map(float, re.findall(rf"(?<=[ \[]){NUMBER}(?:e-\d+)?", json.dumps(results[key])))
        )
        exact += [value / 60 for value in exact] * (name == "modules")  # a time constant in min
        for number in shown:
            decimals = len(number.partition(".")[2])
            assert float(number) in {round(value, decimals) for value in exact}, (name, number)

    ranking = reports.table(html, "ranking")
    for model in results["ranking"]["models"]:
        expected = model["fitted"]["rmse"], model["fitted"]["rmse_half_width"]
        shown = reports.estimate(ranking[model["label"]]["Fitted, K"])
        assert shown == pytest.approx(expected, abs=expected[1] / 20)
    best = results["ranking"]["models"][0]["label"]
    assert f"{best}: RMSE {ranking[best]['Fitted, K']} K" in reports.text(html)


@pytest.mark.slow
def test_users_text_stays_text(made):
    _, html, folder = made
    assert NASTY in reports.text(html) and "<img" not in html and "<b>.csv" not in html
    assert f"'{NASTY}" in csv_rows(folder / "table-columns.csv")[4]
    assert r"a\_\$x\$ &amp; &lt;b&gt;.csv" in (folder / "methods.md").read_text()
    assert "a_$x$ & <b>.csv" in reports.text(html.partition("<h2>Methods")[2])[:500]
    assert "&lt;img src=x&gt;&amp;_$#" in (folder / "figure-period.svg").read_text()


@pytest.mark.slow
def test_it_all_compiles_in_latex(made, tmp_path):
    folder = made[2]
    long = Table("long", NASTY, ("A", "B"), [["[x]", f"{NASTY} {'y' * 300}"]] * 40)
    (tmp_path / "long.tex").write_text(latex.table(long))
    equations = re.findall(r"(?m)^\$\$.*\$\$$", (folder / "methods.md").read_text())
    lines = [r"\documentclass{article}\usepackage{graphicx}\begin{document}", *equations]
    lines += [rf"\input{{{p}}}" for p in (*folder.glob("*.tex"), tmp_path / "long.tex")]
    lines += [rf"\par\includegraphics{{{p}}}" for p in folder.glob("*.pdf")]
    lines += [rf"\nocite{{*}}\bibliographystyle{{plain}}\bibliography{{{folder}/references}}"]
    (tmp_path / "thesis.tex").write_text("\n".join([*lines, r"\end{document}"]))
    compile_it = [program("pdflatex"), "-interaction=nonstopmode", "thesis"]
    for command in compile_it, [program("bibtex"), "thesis"], compile_it:
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout
    assert len(equations) > 8 and "Faiman" in (tmp_path / "thesis.bbl").read_text()
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
    for figure in folder.glob("*.pdf"):
        content = figure.read_bytes()
        assert b"/MediaBox [ 0 0 252 " in content and b"Type3" not in content
        assert figure.with_suffix(".svg").exists()


@pytest.mark.slow
def test_a_bundle_replaces_an_earlier_one_and_nothing_else(made, tmp_path):
    table = made[0][:300:3]
    (tmp_path / "references.bib").write_text("mine")
    with pytest.raises(ValueError, match="references.bib is not from a bundle"):
        report(table, bundle=tmp_path)
    (tmp_path / "references.bib").rename(tmp_path / "mine.bib")
    report(table, bundle=tmp_path)
    assert (tmp_path / "table-power.csv").exists()
    report(table.drop(columns="power_measured"), bundle=tmp_path)
    assert not (tmp_path / "table-power.csv").exists() and (tmp_path / "mine.bib").exists()
