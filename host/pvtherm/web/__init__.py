"""The page, and the JSON behind it. Everything is served from this machine."""

import time
from contextlib import closing
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

from fastapi import FastAPI, Query
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from pvrig.record import QUANTITIES
from pvtherm.store import Store

_SILENT_S = 180  # three missed statuses: offline, even if no last will came


def create_app(database: str) -> FastAPI:
    app = FastAPI(title="pvtherm", docs_url=None, redoc_url=None)

    @app.get("/api/devices")
    def devices() -> list[dict[str, Any]]:
        with closing(Store(database)) as store:
            entries = store.devices()
        for entry in entries:
            recent = time.time() - (entry["last_seen"] or 0) < _SILENT_S
            entry["online"] = recent and entry["status"].get("online", True)
        return entries

    @app.get("/api/series")
    def series(device: str, hours: Annotated[int, Query(ge=1, le=168)] = 48) -> dict[str, Any]:
        with closing(Store(database)) as store:
            records = list(store.records(device, (store.span(device)[1] or 0) - hours * 3600))
        return {name: [r[name] for r in records] for name in ("time", "interval", *QUANTITIES)}

    @app.get("/plotly.min.js", include_in_schema=False)
    def plotly() -> FileResponse:
        return FileResponse(str(files("plotly") / "package_data" / "plotly.min.js"))

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app
