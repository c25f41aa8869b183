"""The type checker's picture of a record and of rig.json is what they really hold."""

import sys
from types import ModuleType
from typing import get_type_hints

import pytest
from pydantic import TypeAdapter

from pvrig.record import FIELDS
from pvtherm import rig
from pvtherm.mqtt import messages
from support import ROOT


@pytest.fixture
def schemas(monkeypatch):
    text = (ROOT / "firmware" / "pvrig" / "schemas.pyi").read_text()
    text = text.replace(
        "NotRequired, TypedDict", "NotRequired\nfrom typing_extensions import TypedDict"
    )
    monkeypatch.setitem(sys.modules, "schemas", module := ModuleType("schemas"))
    exec("from __future__ import annotations\n" + text, vars(module))
    return module


def test_the_configuration_has_exactly_the_declared_keys(schemas, monkeypatch):
    monkeypatch.setenv("WIFI_PASSWORD", "x")
    config = rig.load(ROOT / "hardware" / "full.toml").board_config()
    assert TypeAdapter(schemas.Config).validate_python(config, strict=True) == config


def test_a_record_s_declared_keys_are_on_the_wire(schemas):
    declared = set(get_type_hints(schemas.Record))
    assert set(messages.Record.model_fields) - set(FIELDS) - declared == {"v", "device"}
    assert declared <= set(messages.Record.model_fields)
