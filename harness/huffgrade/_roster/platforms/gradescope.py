"""Gradescope's export: `submission_<id>/` folders, and `submission_metadata.yml` to say whose they are."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import yaml
from pydantic import ValidationError

from ..._errors import UsageError
from ..._intake import ARCHIVE_ERRORS, Entry
from ..._records import Identity, Person
from .base import Platform, Upload

_METADATA = "submission_metadata.yml"
_NAME = re.compile(r"(submission_(\d+))(?:/|$)(.*)", re.DOTALL)


def _uploads(entries: Sequence[Entry], _: Collection[str]) -> dict[str, Upload]:
    listing = next((entry for entry in entries if entry.path == _METADATA), None)
    if not listing:
        return {}
    try:
        metadata = yaml.load(listing.read(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        people = {folder: _identity(folder, about) for folder, about in metadata.items()}
    except (yaml.YAMLError, AttributeError, TypeError, *ARCHIVE_ERRORS) as error:
        raise UsageError(f"{_METADATA} cannot be read, so the submissions have no owners: {error}") from None
    uploads = {folder: Upload(who, Entry("", "folder")) for folder, who in people.items()}
    if uploads:  # So that the listing itself is not reported as a stray file.
        uploads[_METADATA] = next(iter(uploads.values()))
    for entry in entries:
        if match := _NAME.fullmatch(entry.path):
            uploads[entry.path] = Upload(people.get(match[1]) or Identity(id=match[2]), entry.moved(match[3]))
    return uploads


def _person(submitter: dict[str, Any]) -> Person:
    keys = tuple(filter(None, (submitter.get(":sid"), submitter.get(":email"))))
    return Person(name=submitter.get(":name", ""), keys=keys)


def _identity(folder: str, about: dict[str, Any]) -> Identity:
    members = tuple(map(_person, about.get(":submitters", [])))
    known = {
        "id": folder.removeprefix("submission_"),
        "name": ", ".join(m.name for m in members),
        "members": members,
    }
    with suppress(ValidationError):
        # Ruby puts a space before the zone, and writes nanoseconds.
        time = re.sub(r"(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", r"\2", about.get(":created_at", ""))
        return Identity.model_validate(known | {"submitted": time})
    return Identity.model_validate(known)


PLATFORM = Platform("gradescope", _uploads, private_ids=True)
