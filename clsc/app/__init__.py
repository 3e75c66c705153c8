"""`clsc app`: what-if questions in the browser. docs/app.md describes it.

A `Book` is a workbook as it was last read, and its `Levers` turn what is moved on screen into the rows of a scenario.
The `Session` has the `Worker` process solve them, `views` puts the results into words, and `server` carries them to
the page, behind the `Guard`.
"""

from __future__ import annotations

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from clsc.errors import InputError

HOST = "127.0.0.1"


@contextmanager
def running(source: Path | None = None, port: int = 0) -> Iterator[str]:
    """Serve until the block ends. Gives the address, token included."""
    import uvicorn

    from clsc.app.guard import Guard
    from clsc.app.server import application
    from clsc.app.session import Session

    if source and not source.exists():
        from clsc.io import read

        read(source)  # which says so, and offers the nearest name
    with _listen(port) as listener, closing(Session(source)) as session:
        host, token = f"{HOST}:{listener.getsockname()[1]}", secrets.token_urlsafe(24)
        guarded = Guard(application(session, token), host, token)
        quiet = {"log_config": None, "access_log": False, "server_header": False, "proxy_headers": False}
        config = uvicorn.Config(guarded, lifespan="off", ws="none", timeout_graceful_shutdown=1, **quiet)  # type: ignore[arg-type]
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="clsc-server", daemon=True)
        thread.start()
        try:
            yield f"http://{host}/?token={token}"
        finally:
            server.should_exit = True
            session.close()  # first, so that the pages' waiting requests are answered
            thread.join(5)


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1024 to 65535, or leave out --port.")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another, or none.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer may wait 40 ms for company
    return listener
