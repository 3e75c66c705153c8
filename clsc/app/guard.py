"""Refuses every request that does not come from the page at the printed address."""

from __future__ import annotations

import secrets

from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The browser then loads nothing from elsewhere, runs no script that a name might smuggle in, and keeps the token.
_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
        b"img-src data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Guard:
    def __init__(self, application: ASGIApp, host: str, token: str) -> None:
        self._application, self._token = application, token.encode()
        self._host = host.removesuffix(":80")  # as browsers write it

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        refusal = self._refusal(Request(scope))
        answer = PlainTextResponse(f"{refusal} Open the address that `clsc app` printed.", 403)
        await (answer if refusal else self._application)(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> str:
        origins, own = request.headers.getlist("origin"), [f"http://{self._host}"]
        if request.headers.getlist("host") != [self._host]:
            return "The Host is not this app's."
        if origins != own and (origins or request.method not in ("GET", "HEAD")):  # a browser's own GET has none
            return "The Origin is not this app's."
        if not secrets.compare_digest(request.query_params.get("token", "").encode(), self._token):
            return "The token is missing or wrong."
        return ""
