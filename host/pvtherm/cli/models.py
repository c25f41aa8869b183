"""List the models, with their coefficients and presets.

Example:
  pvtherm models king faiman
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from pvtherm.cli import options
from pvtherm.cli.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("ids", nargs="*", metavar="ID", help="show these in full")
    options.add_json(parser)


def run(arguments: Namespace) -> None:
    from pvrig.thermal.catalogue import MODELS
    from pvtherm.rig.model_tables import model_id

    entries = [_entry(model_id(name)) for name in arguments.ids or MODELS]
    if arguments.json:
        print_json(entries)
    elif arguments.ids:
        print("\n\n".join(map(_describe, entries)))
    else:
        print(f"{'id':18}{'by':27}{'source':23}{'wind':9}{'gives':8}coefficients")
        for e in entries:
            wind = f"{e['wind_height']} m" if e["wind_height"] else "yes"
            wind = wind if "wind_speed" in e["inputs"] else "-"
            fitted = (f"{c['name']}={c['default']:g}" for c in e["coefficients"] if c["fitted"])
            values = " ".join(fitted) or f"{len(e['coefficients'])}, which it learns"
            print(f"{e['id']:18}{e['origin']:27}{e['source']:23}{wind:9}{e['output']:8}{values}")
        print("\nA model's defaults are not always its author's, and faiman's are not.")
        print("pvtherm models ID says where they come from. king is also called sandia and sapm.")


def _entry(name: str) -> dict[str, Any]:
    """Return a model's catalogue entry, as --json prints it."""
    from pvrig.thermal.catalogue import MODELS
    from pvrig.thermal.origins import DEFAULTS, ORIGINS
    from pvrig.thermal.presets import PRESETS

    model = MODELS[name]
    return {
        "id": name,
        "source": ORIGINS[name].source,
        "origin": ORIGINS[name].author,
        "inputs": model.inputs,
        "output": "cell" if model.cell else "module",
        "wind_height": model.wind_height,
        "coefficients": [c._asdict() | {"fitted": c in model.fitted} for c in model.coefficients],
        "presets": PRESETS.get(name, {}),
        "defaults_from": DEFAULTS.get(name, f"as given in {ORIGINS[name].source}"),
    }


def _describe(entry: dict[str, Any]) -> str:
    """Return a model's full description, with its coefficients and presets."""
    height = f", wind at {entry['wind_height']} m" if entry["wind_height"] else ""
    lines = [f"{entry['id']} ({entry['source']}): {entry['output']} temperature"]
    lines.append(f"  by {entry['origin']}")
    lines.append(f"  from {', '.join(entry['inputs'])}{height}")
    lines.append(f"  defaults: {entry['defaults_from']}")
    for c in entry["coefficients"]:
        note = f"{c['low']:g} to {c['high']:g}{'' if c['fitted'] else '; held in a fit'}"
        lines.append(f"  {c['name']} = {c['default']:g} {c['unit']}".rstrip() + f" ({note})")
    for name, values in entry["presets"].items():
        lines.append(f"  --preset {name}: {' '.join(f'{k}={v:g}' for k, v in values.items())}")
    return "\n".join(lines)
