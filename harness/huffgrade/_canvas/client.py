"""Requests to one Canvas, through canvasapi. It has no time limit and no retries, and gives any host the token."""

import ipaddress
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import requests
from canvasapi import exceptions
from canvasapi.paginated_list import PaginatedList
from canvasapi.requester import Requester
from canvasapi.upload import Uploader
from canvasapi.util import combine_kwargs
from pydantic import BaseModel, ValidationError
from requests.adapters import HTTPAdapter

from huffref.common.output import replacing

from .._errors import HarnessFault, UsageError
from .._text import one_line

TOKEN_VARIABLE = "CANVAS_API_TOKEN"
_ADDRESS = re.compile(r"(https?://[^/?#@\s]+)/courses/([\d~]+)/assignments/([\d~]+)([/?#].*)?", re.IGNORECASE)
_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER = 15, 120
_PAUSES = (1, 2, 4, 8, 16, 32)
"""In seconds, between tries. Canvas's quota fills again within their sum."""

Answer = TypeVar("Answer")
Model = TypeVar("Model", bound=BaseModel)


class Address(NamedTuple):
    origin: str
    course: str
    assignment: str

    def __str__(self) -> str:
        return f"{self.origin}/{self.path}"

    @property
    def path(self) -> str:
        return f"courses/{self.course}/assignments/{self.assignment}"


class Refused(UsageError):
    """Canvas understood the request, and will not do it."""


class NotFound(Refused):
    pass


class Interrupted(Exception):
    """The request may or may not have taken effect. It is worth another try."""


def connect(url: str) -> "Client":
    if not (found := _ADDRESS.fullmatch(url.strip())):
        raise UsageError(
            "give the address of the assignment's page, as in https://canvas.example.edu/courses/12/assignments/34"
        )
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        raise UsageError(
            f"set {TOKEN_VARIABLE} to an access token. In Canvas, make one under Account > Settings > New Access Token"
        )
    if not re.fullmatch(r"[!-~]+", token):
        raise UsageError(f"{TOKEN_VARIABLE} has a space or a strange character in it; copy the token again")
    return Client(Address(found[1].lower(), found[2], found[3]), token)


class _Transport(HTTPAdapter):
    """Every request passes here, each step of a redirect too. Nothing else is given the token."""

    def __init__(self, origin: str, token: str) -> None:
        super().__init__()
        self._home, self._token = _origin_of(origin), token

    def send(self, request: requests.PreparedRequest, *_: Any, **options: Any) -> requests.Response:
        scheme, host, port = _origin_of(request.url or "")
        if scheme != "https" and not _is_this_machine(host):
            raise UsageError(
                one_line(f"the address of {host} must start with https, as all else can be overheard")
            )
        request = request.copy()
        request.headers.pop("Authorization", None)
        if (scheme, host, port) == self._home:
            request.headers["Authorization"] = f"Bearer {self._token}"
        options["timeout"] = _SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER
        response = super().send(request, **options)
        status = response.status_code
        if status == 429 or (status == 403 and "Rate Limit Exceeded" in response.text):
            raise Interrupted("its rate limit was exceeded")
        if status >= 500 or status == 408:
            response.close()
            raise Interrupted(f"{host} answered with status {status}")
        # requests would go on with a GET, and all would look well.
        if response.is_redirect and request.method == "PUT":
            raise UsageError(f"{host} has moved; give the address that your browser shows for the assignment")
        return response


def _origin_of(url: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError as error:
        raise UsageError(f"the address cannot be read: {error}") from None


def _is_this_machine(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class Client:
    def __init__(self, address: Address, token: str) -> None:
        self.address, self._token = address, token
        self._requester = Requester(address.origin, "")
        self._session: requests.Session = self._requester._session
        for scheme in ("https://", "http://"):
            self._session.mount(scheme, _Transport(address.origin, token))

    def repeating(self, step: Callable[[], Answer]) -> Answer:
        """The step must be safe to repeat from its start."""
        for pause in _PAUSES:
            with suppress(Interrupted):
                return step()
            time.sleep(pause)
        try:
            return step()
        except Interrupted as fault:
            raise HarnessFault(
                f"Canvas at {self.address.origin} cannot be used just now: {fault}. "
                "Finished work is kept: run the same command again to continue"
            ) from None

    def get(self, kind: type[Model], path: str, **asked: Any) -> Model:
        return self.repeating(lambda: self._ask(kind, "GET", path, asked))

    def put_once(self, kind: type[Model], path: str, **given: Any) -> Model:
        """Raises Interrupted, after which the caller must look whether it took effect."""
        return self._ask(kind, "PUT", path, given)

    def every(self, kind: type[Model], path: str, **asked: Any) -> list[Model]:
        """From all the pages."""
        listing = PaginatedList(
            lambda _, item: kind.model_validate(item),
            self._requester,
            "GET",
            path,
            _kwargs=combine_kwargs(**asked),
        )

        def rest() -> list[Model]:
            with self._naming_faults(path):
                try:
                    return list(iter(listing))  # It keeps the pages that it has.
                except AttributeError:
                    raise UsageError(
                        "Canvas names another host for its next page; give the address that your browser shows"
                    ) from None

        return self.repeating(rest)

    def upload_once(self, path: str, name: str, content: bytes) -> int:
        """Returns the file's id. Nobody sees the file until a comment names it."""
        with tempfile.TemporaryDirectory() as scratch, self._naming_faults(path):
            (file := Path(scratch, name)).write_bytes(content)
            _, answer = Uploader(self._requester, path, file, content_type="text/html").start()
            return _Uploaded.model_validate(answer).id

    def download(self, url: str, size: int | None, target: Path) -> bool:
        """False if Canvas will not give it. It may send its login page in place of an error, so the size is checked."""

        def once() -> None:
            with self._naming_faults("a file"), self._session.get(url, stream=True) as response:
                if not response.ok:
                    raise Refused
                with replacing(target) as out:
                    written = sum(map(out.write, response.iter_content(1 << 16)))
                    if size not in (None, written):
                        raise Refused

        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(Refused):
            self.repeating(once)
            return True
        return False

    def _ask(self, kind: type[Model], method: str, path: str, values: dict[str, Any]) -> Model:
        with self._naming_faults(path):
            return kind.model_validate(
                self._requester.request(method, path, _kwargs=combine_kwargs(**values)).json()
            )

    @contextmanager
    def _naming_faults(self, what: str) -> Iterator[None]:
        """No message has a file's address, which can open it with no token."""
        try:
            yield
        except exceptions.InvalidAccessToken:
            raise UsageError(
                f"{self.address.origin} does not accept the token in {TOKEN_VARIABLE}. It may have expired, "
                "or be for another Canvas: give the address that your browser shows for the assignment"
            ) from None
        except exceptions.ResourceDoesNotExist:
            raise NotFound(f"Canvas has no {what}, or does not show it to you") from None
        except (exceptions.Unauthorized, exceptions.Forbidden):
            raise Refused(f"Canvas does not allow you this: {what}") from None
        except exceptions.CanvasException as error:
            said = str(error).replace(self._token, "[the token]")[:200]
            raise Refused(one_line(f"Canvas refuses {what}: {said}")) from None
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE_VERIFY_FAILED" not in str(error):
                raise Interrupted("the secure connection failed") from None
            raise UsageError(
                "the server's certificate is not trusted. REQUESTS_CA_BUNDLE can name your institution's own"
            ) from None
        except ValidationError as error:
            field = ".".join(map(str, error.errors()[0]["loc"]))
            raise HarnessFault(one_line(f"Canvas's answer for {what} has no usable '{field}'")) from None
        except ValueError:
            raise UsageError(
                f"the answer for {what} is not from Canvas's API; is the address right?"
            ) from None
        except requests.Timeout:
            raise Interrupted("no answer came in time") from None
        except requests.RequestException:
            raise Interrupted("the connection failed") from None


class _Uploaded(BaseModel):
    id: int
