"""The addresses that the page calls. None takes a path or code: a file is named by number, or is the body."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Route

from clsc.app import views
from clsc.app.differences import difference
from clsc.app.session import Run, Session
from clsc.errors import InputError
from clsc.examples import example_tables
from clsc.io import limits, write_tables
from clsc.io.tables.spelling import tidy
from clsc.results import page
from clsc.results.files import json_bytes
from clsc.results.report_page import report_page
from clsc.results.workbook import result_workbook

ASSETS = Path(__file__).with_name("assets")
WAIT_SECONDS = 20
MESSAGE_BYTES = 2_000_000
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_FILES: dict[str, Callable[[Any], bytes]] = {
    "result.xlsx": result_workbook,
    "result.json": lambda result: json_bytes(result.contents()),
    "report.html": report_page,
}


def application(session: Session, token: str) -> Starlette:
    calls = _Calls(session)
    assets = {path.name: path for path in (*page.ASSETS.iterdir(), *ASSETS.iterdir(), page.plotly_path())}
    index = (ASSETS / "index.html").read_text(encoding="utf-8").replace("TOKEN", token)
    routes = [
        Route("/", lambda request: HTMLResponse(index)),
        *(_asset(name, path) for name, path in assets.items() if path.suffix in _TYPES),
        Route("/countries", lambda request: _countries()),
        Route("/start", lambda request: _json(views.start_view())),
        Route("/state", calls.state),
        Route("/book", calls.book),
        Route("/runs/{run:int}", calls.design),
        Route("/runs/{run:int}/against/{before:int}", calls.compare),
        Route("/runs/{run:int}/files/{name}", calls.file),
        Route("/upload", calls.upload, methods=["POST"]),
        _action("/example", calls.example, name=str),
        _action("/ask", session.ask, question=dict),
        _action("/stop", session.stop),
        _action("/keep", session.keep, number=int, name=str),
        _action("/forget", session.forget, number=int),
        _action("/scenario", lambda name: _download(*session.save_scenario(name)), name=str),
    ]
    return Starlette(routes=routes, exception_handlers={InputError: _refuse, ClientDisconnect: _refuse})


class _Calls:
    def __init__(self, session: Session) -> None:
        self._session = session

    def state(self, request: Request) -> Response:
        """Answers as soon as there is a version after the one that the page has."""
        after = request.query_params.get("after", "")
        with self._session.settled(int(after) if re.fullmatch(r"[0-9]{1,15}", after) else -1, WAIT_SECONDS):
            return _json(views.state(self._session))

    def book(self, request: Request) -> Response:
        book = self._session.book
        return _json(book and views.book_view(book))

    def design(self, request: Request) -> Response:
        """Null for a run that a newer one has just replaced."""
        run, base = self._session.drawn, self._session.base
        return _json(views.design_view(run, base) if run and run.number == request.path_params["run"] else None)

    def compare(self, request: Request) -> Response:
        try:
            before, after = (self._session.run(request.path_params[name]) for name in ("before", "run"))
        except InputError:
            return _json(None)
        return _json(difference(before, after) if before.has_design and after.has_design else None)

    def file(self, request: Request) -> Response:
        run: Run = self._session.run(request.path_params["run"])
        if (name := request.path_params["name"]) not in _FILES or run.result is None:
            raise InputError("This run has no such file.")
        title = ", ".join([Path(run.book.name).stem, *run.changes])
        return _download(name, _FILES[name](run.result.compact(name=title)))

    async def upload(self, request: Request) -> Response:
        name = tidy(re.split(r"[/\\]", request.query_params.get("name", ""))[-1])[:200] or "workbook.xlsx"
        content = await _body(request, lambda size: limits.check_bytes(name, size))
        await run_in_threadpool(self._open, name, lambda path: path.write_bytes(content))
        return _json({})

    def example(self, name: str) -> None:
        tables = example_tables(name)
        self._open(f"{name} example.xlsx", lambda path: write_tables(tables, path))

    def _open(self, name: str, write: Callable[[Path], object]) -> None:
        with tempfile.TemporaryDirectory(prefix="clsc-") as folder:
            write(path := Path(folder, "workbook.xlsx"))  # the reader goes by content, and the name is only a label
            self._session.open(path, name)


def _action(path: str, act: Callable[..., Response | None], **fields: type) -> Route:
    """A POST whose body is a JSON object with these fields and no others."""

    async def endpoint(request: Request) -> Response:
        try:
            given = json.loads(await _body(request, _check_message))
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict) or {name: type(value) for name, value in given.items()} != fields:
            raise InputError(f"This takes a JSON object with {', '.join(fields) or 'no fields'}.")
        return await run_in_threadpool(act, **given) or _json({})

    return Route(path, endpoint, methods=["POST"])


def _check_message(size: int) -> None:
    if size > MESSAGE_BYTES:
        raise InputError("The request is too large.")


async def _body(request: Request, check: Callable[[int], None]) -> bytes:
    """Refused by the size that it declares, and again by what really arrives."""
    check(int(request.headers.get("content-length", 0)))
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        check(len(content))
    return bytes(content)


def _asset(name: str, path: Path) -> Route:
    return Route(f"/assets/{name}", lambda request: FileResponse(path, media_type=_TYPES[path.suffix]))


def _countries() -> Response:
    packed = (page.ASSETS / "countries.json.gz").read_bytes()
    return Response(packed, media_type="application/json", headers={"content-encoding": "gzip"})


def _json(content: Any, status: int = 200) -> Response:
    return Response(page.to_json(content), status, media_type="application/json")


def _download(name: str, content: bytes) -> Response:
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, media_type="application/octet-stream", headers=headers)


def _refuse(request: Request, error: Exception) -> Response:
    return _json({"problems": list(getattr(error, "problems", ()))}, 400)
