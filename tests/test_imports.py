"""The import rules that keep one firmware running everywhere."""

import ast

from support import ROOT
from support.micropython import CPYTHON_ONLY

STOCK = {"array", "asyncio", "binascii", "collections", "errno", "gc", "io", "json", "math", "os"}
STOCK |= {"select", "socket", "ssl", "struct", "sys", "time"}
STOCK |= {"deflate", "hashlib", "vfs"}
PORT = {"machine", "network", "rp2", "esp32", "onewire"}


def imported(source):
    """The modules that `source` imports when it runs."""
    names, pending = set(), [ast.parse(source)]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names.add("." * node.level + (node.module or ""))
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            pending += ast.iter_child_nodes(node)
    return names


def violations(folder, allowed, leave_out=frozenset()):
    paths = [p for p in (ROOT / folder).rglob("*.py") if not leave_out & set(p.parts)]
    assert paths
    return [
        (path.name, name)
        for path in paths
        for name in imported(path.read_text())
        if not any(name == a or name.startswith(a + ".") for a in allowed)
    ]


def test_the_check_sees_nested_imports_and_skips_those_for_types():
    source = "def f():\n import machine\nif TYPE_CHECKING:\n import typing\nfrom a.b import c"
    assert imported(source) == {"machine", "a.b"}


def test_firmware_needs_only_stock_micropython_and_only_boards_touch_the_port():
    assert violations("firmware/pvrig", STOCK | {"pvrig"}, leave_out={"boards"}) == []
    assert violations("firmware", STOCK | PORT | {"pvrig"}) == []


def test_the_thermal_core_stands_alone():
    assert (
        violations("firmware/pvrig/thermal", {"array", "collections", "math", "pvrig.thermal"})
        == []
    )


def test_the_simulator_keeps_to_micropython():
    assert violations("host/pvtherm/sim", STOCK | {"pvrig", "pvtherm.sim"}, CPYTHON_ONLY) == []
