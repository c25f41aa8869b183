"""Change a running rig. The change is kept over reboots.

Example:
  pvtherm send rig-1 model faiman --set u0=25 --broker mqtt://localhost:1883
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from pvtherm.cli import data_options, options
from pvtherm.errors import UserError

# The command and its fields, for each action that takes no values.
_SIMPLE_ACTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "freeze": ("freeze", {"frozen": True}),
    "unfreeze": ("freeze", {"frozen": False}),
    "relearn": ("relearn", {}),
    "reset": ("relearn", {"reset": True}),
    "reboot": ("reboot", {}),
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("device", metavar="DEVICE", help="a rig, which stands for its first module, or RIG/MODULE")
    add(
        "action",
        choices=("model", "mode", "timing", "alerts", *_SIMPLE_ACTIONS),
        help="relearn goes on from the present coefficients, and reset from the starting ones",
    )
    add("model", nargs="?", metavar="ID", help="for model; or full or light, for mode")
    data_options.add_coefficients(parser, "a coefficient; sample or record; or an alert limit")
    add(
        "--timeout",
        type=options.positive,
        default=15,
        metavar="SECONDS",
        help="to wait for the answer (15)",
    )
    options.add_broker(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.mqtt.remote_control import send
    from pvtherm.rig.model_tables import ALIASES

    values = {name: int(v) if v.is_integer() else v for name, v in arguments.set}
    if arguments.action == "mode" and arguments.model not in ("full", "light"):
        raise UserError("the action mode takes full or light")
    if (arguments.action in ("model", "mode")) != bool(arguments.model):
        raise UserError("the action model takes a model's ID, and the others but mode take none")
    if arguments.action != "model" and bool(values) != (arguments.action in ("timing", "alerts")):
        raise UserError(
            "timing and alerts need --set NAME=VALUE, and the others but model take none"
        )
    if arguments.action == "timing" and set(values) - {"sample", "record"}:
        raise UserError("timing takes --set sample=SECONDS and --set record=SECONDS")
    is_rig_wide = arguments.action in ("timing", "mode", "reboot")
    if is_rig_wide and "/" in arguments.device:
        raise UserError(f"{arguments.action} is for the whole rig: name no module")
    model = ALIASES.get(arguments.model, arguments.model)  # the rig checks it: it may be newer
    commands: dict[str, tuple[str, dict[str, Any]]] = _SIMPLE_ACTIONS | {
        "model": ("set_model", {"model": model, "coefficients": values}),
        "mode": ("set_mode", {"mode": arguments.model}),
        "timing": ("set_timing", values),
        "alerts": ("set_alerts", {"limits": values}),
    }
    name, fields = commands[arguments.action]
    target = options.broker(arguments), options.prefix(arguments), arguments.device
    send(*target, arguments.timeout, name, **fields)
    later = ", from the end of the interval in progress" * is_rig_wide
    print(f"{arguments.device} accepted it{later}")
