"""A simulated rig's flash, laid out as deploy leaves a board's, for rehearsing OTA updates."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pvrig.control.update_files import IMAGE, KEY, RIG, STAGED, TRIAL
from pvrig.journal import flash
from pvtherm.deploy import bundle, config_diff, image
from pvtherm.deploy.keys import Key, write_privately
from pvtherm.errors import UserError
from pvtherm.rig import Rig

if TYPE_CHECKING:
    from pvrig.schemas import Config, MqttConfig

Json = dict[str, Any]

_AS_DEPLOYED = "deployed.json"
_BROKER_KEYS = ("host", "port", "username", "password", "tls", "prefix")


class Boot(NamedTuple):
    """What one boot starts with. `wifi_error` is why Wi-Fi fails to join, or None if it joins."""

    config: "Config"
    on_trial: bool = False
    wifi_error: str | None = None


class SimulatedFlash:
    """A folder that holds a simulated board's image, update key and rig.json.

    The Wi-Fi network in `rig` is assumed to exist, and its broker is replaced by the one in `mqtt`.
    If an update names another broker, the rig connects to that real address. If it names another
    Wi-Fi network, joining fails. The folder keeps its updates until the rig file changes.
    """

    def __init__(self, folder: Path, rig: Rig, mqtt: "MqttConfig") -> None:
        self._folder = folder
        self._broker = {name: mqtt[name] for name in _BROKER_KEYS}
        try:
            settings = bundle.rig_json(rig)
        except UserError:
            settings = bundle.rig_json(rig, secrets=False)
        self._site = json.loads(settings)
        key = Key.for_board(rig.device, self._read(KEY))
        if (key.board_file(), settings) != (self._read(KEY), self._read(_AS_DEPLOYED)):
            (folder / IMAGE).parent.mkdir(exist_ok=True)
            config_diff.save_as_sent(key, settings)
            files = {IMAGE: image.firmware(), KEY: key.board_file(), RIG: settings}
            for name, content in (files | {_AS_DEPLOYED: settings}).items():
                write_privately(folder / name, content)

    def boot(self) -> Boot:
        """Choose the installed or the staged configuration, as a board's main.py does."""
        trial = flash.load(f"{self._folder}{TRIAL}")
        on_trial = trial.get("boots", 0) > 0
        if on_trial:
            flash.save(f"{self._folder}{TRIAL}", trial | {"boots": trial["boots"] - 1})
        config = json.loads((on_trial and self._read(RIG + STAGED)) or self._read(RIG))
        if _matches(config["mqtt"], self._site["mqtt"], _BROKER_KEYS):
            config["mqtt"] |= self._broker
        return Boot(config, on_trial, self._wifi_error(config["wifi"]))

    def _wifi_error(self, wifi: Json | None) -> str | None:
        """Return why these Wi-Fi settings would fail at the site, or None if they would work."""
        site = self._site["wifi"]
        if not (wifi and site):
            return None
        if any(n and _matches(n, site, ("ssid", "password")) for n in (wifi, wifi.get("fallback"))):
            return None
        return "wrong password" if wifi["ssid"] == site["ssid"] else "no such network"

    def _read(self, name: str) -> bytes:
        path = self._folder / name
        return path.read_bytes() if path.exists() else b""


def _matches(table: Json, site: Json, names: tuple[str, ...]) -> bool:
    """Whether the named settings match the site's. Any password does, if the site's is unknown."""
    return all(table[n] == site[n] or (n == "password" and not site[n]) for n in names)
