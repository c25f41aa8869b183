import subprocess
import sys
from pathlib import Path

import pytest

from pvtherm.analysis import predict, read
from support import measured, program

pytestmark = pytest.mark.slow


def both(bytecode, script):
    """What the script prints in 32-bit and in 64-bit floats, after a first line of 1 / 3."""
    commands = [
        [python, Path(__file__).with_name(script)]
        for python in (program("micropython32"), sys.executable)
    ]
    single = subprocess.check_output(commands[0], cwd=bytecode, text=True).split()
    double = subprocess.check_output(commands[1], text=True).split()
    assert len(single[0]) <= 10 < len(double[0])
    return [float(word) for word in single[1:]], [float(word) for word in double[1:]]


def test_the_core_matches_in_float32_over_a_month(bytecode):
    single, double = both(bytecode, "month.py")
    assert len(double) > 15_000 and single == pytest.approx(double, abs=0.01)


def test_a_year_of_learning_in_float32_stays_stable(bytecode):
    single, double = both(bytecode, "year.py")
    assert len(single) == 365 * 7 and single == pytest.approx(double, abs=0.05)
    assert max(single[30 * 7 + 6 :: 7]) < 1.5  # the usual RMSE, from the second month on


def test_a_measured_site_is_predicted_as_well_in_float32(bytecode, data):
    table = read(data / "clean" / "bumbuna-vane-1min.csv")
    single = measured.through_float32(table, bytecode)
    assert single == pytest.approx(predict(table).to_numpy(), abs=0.01)
