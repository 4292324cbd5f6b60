"""Keeps other web sites out: Solara itself checks neither the Host nor the Origin of a request."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'"
)


def is_local(headers: Headers, port: int) -> bool:
    """Whether a request is addressed to this computer and, if it comes from a page, comes from ours."""
    hosts = {name + end for name in ("127.0.0.1", "localhost") for end in (f":{port}", *[""] * (port == 80))}
    host = headers.get("host", "").lower()
    return host in hosts and headers.get("origin", f"http://{host}").lower() == f"http://{host}"


def guarded(app: ASGIApp, port: int) -> ASGIApp:
    """The application, closed to foreign requests. Its pages may load nothing from elsewhere."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = _POLICY.format(host=Headers(scope=scope)["host"])
                headers["Cache-Control"] = "no-cache"  # so that an upgrade never meets an older script
            await send(message)

        if scope["type"] == "lifespan" or is_local(Headers(scope=scope), port):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = f"Thalweg answers only its own page, at http://127.0.0.1:{port}/"
            await PlainTextResponse(refusal, 403)(scope, receive, send)

    return guard
