"""The FastAPI application: access, refusals, health, metrics and the jobs page."""

from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.requests import ClientDisconnect

from encoders.errors import SpinsatError
from encoders.limits import MAX_BYTES
from orchestrator.service.access import require_access
from orchestrator.service.errors import ServiceError
from orchestrator.service.routes import router
from orchestrator.service.scheduler import Scheduler
from orchestrator.service.views import Refusal

_PAGE = Path(__file__).parent / "page"
_CHARTS = Path(__file__).parents[1] / "static"
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": "Refused, with the cause."}
    for status in ("4XX", "5XX")
}


def create_app(scheduler: Scheduler) -> FastAPI:
    # FastAPI's two documentation pages load scripts from other sites, so only the schema is served.
    app = FastAPI(title="spinsat", version="1", docs_url=None, redoc_url=None)
    app.state.scheduler = scheduler
    runtime = scheduler.shared.runtime

    async def guard(request: Request) -> None:
        require_access(request.headers, scheduler.shared.settings.token)

    guarded = [Depends(HTTPBearer(auto_error=False)), Depends(guard)]
    app.include_router(router, dependencies=guarded, responses=_REFUSALS)

    @app.get("/metrics", dependencies=guarded, response_class=Response)
    async def metrics() -> Response:
        return Response(scheduler.metrics.render(), media_type=CONTENT_TYPE_LATEST)

    @app.get("/healthz")
    async def health() -> JSONResponse:
        """200 while jobs can start; 503 while Ray is lost or the service is shutting down."""
        status = "draining" if scheduler.draining else "ok" if runtime.ready else "no-ray"
        return JSONResponse({"status": status}, 200 if status == "ok" else 503)

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html", headers=_PAGE_HEADERS)

    async def refuse(_: Request, error: Exception) -> JSONResponse:
        refusal = _as_refusal(error)
        scheduler.metrics.refused.labels(refusal.status).inc()
        headers = {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else {}
        if refusal.retry_after is not None:
            headers["Retry-After"] = str(refusal.retry_after)
        return JSONResponse({"detail": str(refusal)}, refusal.status or 500, headers)

    for expected in (SpinsatError, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(expected, refuse)
    app.mount("/page", StaticFiles(directory=_PAGE))
    app.mount("/static", StaticFiles(directory=_CHARTS))
    return app


def _as_refusal(error: Exception) -> ServiceError:
    if isinstance(error, ServiceError):
        return error
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return ServiceError(f"{first['loc'][-1]}: {first['msg']}", 400)
    return ServiceError(str(error), 413 if MAX_BYTES.variable in str(error) else 400)
