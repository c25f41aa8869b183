"""Images as deploy packs them and as main.py reads them, on MicroPython."""

import shutil
import subprocess

import pytest

import pvrig
from pvtherm.deploy import bundle, image
from support import ROOT, program
from support.micropython import STANDINS


@pytest.fixture
def flash(tmp_path):
    shutil.copy(ROOT / "firmware" / "main.py", tmp_path)
    (tmp_path / "lib").mkdir()
    (tmp_path / bundle.IMAGE).write_bytes(image.firmware())
    return tmp_path


def output(flash, code):
    command = [program("micropython"), "-c", "import main\n" + code]
    done = subprocess.run(command, cwd=flash, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.slow
def test_modules_come_from_the_image_whatever_an_older_release_left(flash):
    (flash / "pvrig").mkdir()
    (flash / "pvrig" / "__init__.py").write_text("VERSION = 'old'")
    code = "main.mount_image(); import pvrig.app; print(pvrig.VERSION)"
    assert output(flash, code) == pvrig.VERSION + "\n"


def test_a_crash_is_reported_with_its_module_and_function(flash):
    code = """
import sys
sys.path.append(%r)
main.mount_image()
from pvrig import describe
from pvrig.boards.crash import traceback
try:
    describe("x")
except KeyError as error:
    print(traceback(error))
"""
    printed = output(flash, code % str(STANDINS))
    assert "pvrig in describe KeyError: x" in printed


def test_what_is_loaded_on_demand_is_forgotten_and_can_be_loaded_again(flash):
    code = """
import sys
main.mount_image()
import pvrig.thermal
for _ in range(2):
    with pvrig.OnDemand():
        from pvrig.model_lookup import find_model
    kept = [name for name in sys.modules if name.startswith("pvrig.thermal")]
    print(find_model("ross").formula(1000, 20, 0.03), kept, hasattr(pvrig.thermal, "families"))
"""
    assert output(flash, code) == 2 * "50.0 ['pvrig.thermal'] False\n"


@pytest.mark.parametrize(
    ("corrupt", "reason"),
    [
        (lambda content: content[:-1], "damaged"),
        (lambda content: content[:9000] + bytes([content[9000] ^ 1]) + content[9001:], "damaged"),
        (lambda content: content.replace(b"image 1", b"image 2"), "another format"),
    ],
)
def test_an_image_that_is_corrupt_is_not_run(flash, corrupt, reason):
    (flash / bundle.IMAGE).write_bytes(corrupt(image.firmware()))
    assert reason in output(flash, "main.mount_image()")
