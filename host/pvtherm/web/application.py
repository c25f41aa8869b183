"""Builds the web application: the page, the API and the metrics. It loads nothing from a CDN."""

from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from pvrig import VERSION
from pvrig.durations import DAY_S
from pvtherm.collector import Health
from pvtherm.errors import UserError
from pvtherm.store import Unavailable
from pvtherm.web import api, metrics
from pvtherm.web.worker import Worker


def create_app(database: str, health: Health, with_page: bool = True) -> FastAPI:
    app = FastAPI(title="pvtherm", version=VERSION, docs_url=None, redoc_url=None)
    app.state.database, app.state.health = database, health
    app.state.analyst, app.state.exporter = Worker(database), Worker(database)
    app.state.is_stopping = False
    app.include_router(api.health_router)
    app.include_router(metrics.router)
    if not with_page:
        return app
    app.include_router(api.router)

    @app.exception_handler(UserError)
    def refuse(request: Request, error: UserError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 503 if isinstance(error, Unavailable) else 400)

    @app.get("/plotly.min.js", include_in_schema=False)
    def plotly() -> FileResponse:
        script = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(script, headers={"Cache-Control": f"max-age={DAY_S}"})

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app
