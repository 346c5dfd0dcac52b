"""Requests to one site, and to no other: they all carry its token."""

import json
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit

import urllib3

T = TypeVar("T")

PATIENCE_SECONDS = 300.0
"""How long a site that has answered before may be away, as while it restarts."""
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 8.0
_TIMEOUT = urllib3.Timeout(connect=15, read=120)
_PASSING = (408, 429, 502, 503, 504)
_MOST_REDIRECTS = 3


class SiteError(Exception):
    """The site refused a request or could not be reached. The message is the site's own, where it gave one.

    ``status`` is the HTTP status, or None if no request was refused.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Interruption(SiteError):
    """A fault that may pass."""


def _origin(url: str) -> str | None:
    """Scheme, host and port, written in one way. None unless it is a plain web address."""
    try:
        parts = urlsplit(url)
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
    except ValueError:
        return None
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"[@\\\s]", parts.netloc):
        return None
    return f"{parts.scheme}://{f'[{parts.hostname}]' if ':' in parts.hostname else parts.hostname}:{port}"


class Connection:
    def __init__(self, url: str, token: str) -> None:
        origin = _origin(url.strip())
        if origin is None:
            raise ValueError("Give the site's address as the browser shows it, such as https://mito.lab.example.")
        if not re.fullmatch(r"[!-~]+", token.strip()):
            raise ValueError("That is not a token. Make one under “Password and API tokens” in the account menu.")
        self.origin, self._token, self._has_answered = origin, token.strip(), False
        # A pool reaches its one host, and heeds no proxy that the environment names.
        self._pool = urllib3.connection_from_url(origin, timeout=_TIMEOUT, retries=False)

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """What the site answers: parsed JSON, bytes, or None for no content. Only a GET is sent again."""
        data = None if body is None else json.dumps(body, default=_plain, allow_nan=False).encode()

        def once() -> Any:
            return self.exchange(method, path, data, "application/json")

        return self.patiently(once) if method == "GET" else once()

    def patiently(self, attempt: Callable[[], T]) -> T:
        """For what does no harm if it is done twice. A wrong address fails at once."""
        pause, began = _FIRST_PAUSE, time.monotonic()
        while True:
            try:
                return attempt()
            except Interruption as error:
                if not self._has_answered or time.monotonic() - began > PATIENCE_SECONDS:
                    raise SiteError(str(error), error.status) from error.__cause__
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def exchange(self, method: str, path: str, data: bytes | None, content_type: str) -> Any:
        """Send one request. Redirects are followed within the site only."""
        path = re.sub(r"^/(?!/|api/)", "", path)  # Outside the API, the site would answer with its web page.
        url, headers = urljoin(f"{self.origin}/api/v1/", path), {"Authorization": f"Token {self._token}"}
        if _origin(url) != self.origin:
            raise ValueError(f"{path} is not on {self.origin}, and the token is sent nowhere else.")
        if data is not None:
            headers["Content-Type"] = content_type
        for _ in range(_MOST_REDIRECTS):
            response = self._send(method, url, data, headers)
            if not (location := response.get_redirect_location()):
                return self._content(response)
            url = urljoin(url, location)
            if _origin(url) != self.origin or (method != "GET" and response.status not in (307, 308)):
                break
        raise SiteError(
            f"{self.origin} redirects to {url}, where the token was not sent. If the site is there, give that address.",
            response.status,
        )

    def _send(self, method: str, url: str, data: bytes | None, headers: dict[str, str]) -> urllib3.BaseHTTPResponse:
        parts = urlsplit(url)
        target = "/" + parts.path.lstrip("/") + (f"?{parts.query}" if parts.query else "")
        try:
            return self._pool.urlopen(method, target, body=data, headers=headers, redirect=False)
        except urllib3.exceptions.HTTPError as error:
            raise Interruption(f"{self.origin} cannot be reached: {error}") from error

    def _content(self, response: urllib3.BaseHTTPResponse) -> Any:
        is_json = response.headers.get("Content-Type", "").startswith("application/json")
        content = json.loads(response.data) if is_json and response.data else response.data
        if response.status < 300:
            self._has_answered = True
            return None if response.status == 204 else content
        detail = content.get("detail") if isinstance(content, dict) else None
        kind = Interruption if response.status in _PASSING else SiteError
        raise kind(detail or f"{self.origin} answered {response.status} {response.reason}.", response.status)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, as JSON can hold them."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON.")
