"""One request: who makes it, the class as it stands for them, and the forms of an answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, NoReturn, ParamSpec, TypeVar

from flask import Response, abort, g, jsonify, request, url_for

from .._classes import ClassScores, Decider, GradedClass
from .._decisions import new_entry
from .._errors import UsageError
from .._records import Action, RecordEntry, Submission
from .._report import rendered
from .._run import Policy, default_isolation
from .._spec import number
from .live import LiveClass, Snapshot
from .outlines import Outline
from .people import Grader, Team

NAMES_COOKIE = "huffgrade-hides-names"
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class LastTerm:
    name: str
    cases: set[str]
    outlines: Sequence[Outline]


@dataclass(frozen=True)
class Site:
    """What is the same for every request."""

    live: LiveClass
    url: str | None
    last_term: LastTerm | None


@dataclass
class Visit:
    site: Site
    team: Team
    person: Grader
    graded: GradedClass
    snapshot: Snapshot

    @property
    def scores(self) -> ClassScores:
        return self.snapshot.scores.reading(self.graded.record)

    @property
    def must_hide_names(self) -> bool:
        return self.team.hides_names and not self.person.is_lead

    @cached_property
    def hides_names(self) -> bool:
        return self.must_hide_names or request.cookies.get(NAMES_COOKIE) == "1"

    @property
    def order(self) -> list[str]:
        return self.snapshot.by_key if self.hides_names else self.snapshot.by_name

    @property
    def outlines(self) -> list[Outline]:
        return [self.snapshot.outlines[id] for id in self.order]

    def label(self, id: str) -> str:
        if id not in self.snapshot.outlines:
            return "A former student" if self.hides_names else id
        return (
            f"Student {self.snapshot.keys[id][:6].upper()}"
            if self.hides_names
            else self.snapshot.outlines[id].label
        )

    def link(self, id: str, view: str = "marking.student", **more: Any) -> str:
        return url_for(view, key=self.snapshot.keys[id], **more)

    def id_of(self, key: str) -> str:
        return self.snapshot.ids.get(key) or abort(404, "There is no such submission in the class now.")

    def submission(self, key: str) -> Submission:
        id = self.id_of(key)
        return self.scores.submission(id, self.graded.record.of(id))

    def as_seen(self, key: str) -> Submission:
        """For a change, which must be about the files that the page showed."""
        submission = self.submission(key)
        if request.form.get("checksum", submission.checksum) != submission.checksum:
            abort(
                409, "This student's files have changed since the page was loaded. Reload it, and look again."
            )
        return submission

    def decider(self, why: str) -> Decider:
        """The reason that was typed comes first. Code is never run without a sandbox from here."""
        means = default_isolation()
        policy = Policy("auto" if means == "none" else means, required=True)
        return Decider(self.graded, request.form.get("why", "").strip() or why, self.person.name, policy)

    def entry(self, action: Action, why: str) -> RecordEntry:
        """About the whole class."""
        return new_entry([action], why, by=self.person.name)

    def save(self, *entries: RecordEntry) -> None:
        self.snapshot = self.site.live.save(self.graded, entries, request_key())

    def page(self, template: str, **values: Any) -> str:
        return rendered(
            f"review/{template}.html", visit=self, url_for=url_for, here=request.endpoint, **values
        )


def visit() -> Visit:
    found: Visit = g.visit
    return found


def request_key() -> str:
    return request.headers.get("X-Request", "")[:64]


def for_the_lead(view: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    @wraps(view)
    def guarded(*arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if not visit().person.is_lead:
            refuse("Only the lead can do this.")
        return view(*arguments, **named)

    return guarded


def refuse(why: str) -> NoReturn:
    abort(403, why)


def typed(name: str) -> str | None:
    return request.form.get(name, "").replace("\r\n", "\n").strip() or None


def typed_number(name: str, what: str) -> float:
    try:
        return number(typed(name) or "")
    except ValueError as error:
        raise UsageError(f"{what}: {error}") from None


def reload() -> Response:
    return jsonify(reload=True)


def replacing_parts(message: str = "", **parts: str) -> Response:
    """Each replaces the content of the element with that id."""
    return jsonify(message=message, parts=parts)
