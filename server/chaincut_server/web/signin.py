"""The token: a bearer header for scripts, and a sign-in page and cookie for browsers."""

import base64
import hashlib
import hmac
from urllib.parse import parse_qs

from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from chaincut_server.web.guesses import Guesses

# The form stands in for each of these pages, so signing in leads to the page that was asked for.
SIGN_IN_PATHS = ("/", "/index.html", "/docs", "/login")

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { display: grid; place-items: center; min-height: 90vh; margin: 0 }
form { display: grid; gap: 12px; width: min(22rem, 90vw) }
h1, p { margin: 0 }
input, button { font: inherit; padding: 10px 12px; border-radius: 8px; border: 1px solid gray }
button { background: #0b62c4; border: 0; color: white; font-weight: 600; cursor: pointer }
[role=alert] { font-weight: 600; color: light-dark(#b3261e, #ffb4ab) }
"""
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in to Chaincut</title>
<link rel="icon" href="data:,">
<style>{style}</style>
<main><form method="post">
<h1>Chaincut</h1>
<p>This server needs its access token. Whoever started it chose one, or had one printed.</p>
<label for="token">Access token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
{problem}
<button>Sign in</button>
</form></main>
</html>
"""
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; img-src data:; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "WWW-Authenticate": "Bearer",
    "Cache-Control": "no-store",
}


class Doorkeeper:
    def __init__(self, token: str, secret: bytes) -> None:
        self._token, self._guesses = token.encode(), Guesses()
        # The cookie outlives a restart, and two servers on one host get two names. The secret
        # keeps it from being a way to try tokens, so those who have one need never be slowed.
        digest = hmac.new(secret, self._token, "sha256").hexdigest()
        self._cookie = f"chaincut-{digest[:8]}", digest[8:]

    def is_signed_in(self, connection: HTTPConnection) -> bool:
        if not self._token:
            return True
        scheme, _, bearer = connection.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._is_token(connection, bearer.strip().encode("latin-1"))
        name, value = self._cookie
        return hmac.compare_digest(connection.cookies.get(name, "").encode(), value.encode())

    async def sign_in(self, request: Request, signed_in: bool) -> Response:
        """The form, or the way on for someone who has passed it."""
        onward = RedirectResponse("docs" if request.scope["path"] == "/docs" else "./", 303)
        if signed_in:
            return onward
        problem = ""
        if request.method == "POST":
            form = parse_qs((await request.body()).decode(errors="replace"))
            if self._is_token(request, form.get("token", [""])[0].strip().encode()):
                secure = request.headers.get("origin", "").startswith("https:")
                secure |= request.headers.get("x-forwarded-proto") == "https"
                # Without a path, the cookie covers the folder that a proxy serves us under.
                onward.set_cookie(
                    *self._cookie, 30 * 86400, path=None, secure=secure, httponly=True
                )
                return onward
            problem = '<p role="alert">That is not this server’s token.</p>'
        return HTMLResponse(_PAGE.format(style=_STYLE, problem=problem), 401, _HEADERS)

    def _is_token(self, connection: HTTPConnection, offered: bytes) -> bool:
        client = connection.client.host if connection.client else ""
        self._guesses.check(client)
        if not (right := hmac.compare_digest(offered, self._token)):
            self._guesses.count(client, offered)
        return right
