"""Builds the web application: the page, the API and the metrics. It loads nothing from a CDN."""

import json
import mimetypes
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from pvrig import VERSION
from pvrig.durations import DAY_S
from pvtherm.collector import Health
from pvtherm.errors import UserError
from pvtherm.store import Unavailable
from pvtherm.web import actions, api, metrics
from pvtherm.web.worker import Worker


class _Revalidated(StaticFiles):
    """Static files that a browser checks at each visit, so that it never mixes two releases."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response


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
    app.include_router(actions.router)

    @app.exception_handler(UserError)
    def refuse(request: Request, error: UserError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 503 if isinstance(error, Unavailable) else 400)

    @app.exception_handler(RequestValidationError)
    def refuse_invalid(request: Request, error: RequestValidationError) -> Response:
        # Without the input, which may be text or a number that JSON cannot hold.
        errors = [{key: each[key] for key in ("type", "loc", "msg")} for each in error.errors()]
        return Response(json.dumps({"detail": errors}), 422, media_type="application/json")

    @app.get("/plotly.min.js", include_in_schema=False)
    def plotly() -> FileResponse:
        script = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(script, headers={"Cache-Control": f"max-age={DAY_S}"})

    # Windows may call these plain text, which a browser does not run.
    for suffix, kind in (".js", "javascript"), (".css", "css"), (".html", "html"):
        mimetypes.add_type(f"text/{kind}", suffix)
    app.mount("/", _Revalidated(directory=Path(__file__).with_name("static"), html=True))
    return app
