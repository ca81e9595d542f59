"""Who may use the pages: the lead and the graders, each by a secret link."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pydantic import BaseModel

from huffref.common.output import replacing

from .._decisions import login_name
from .._errors import UsageError
from .._store import STORE_FOLDER, Store
from .._text import one_line, storable

_FILE = "review.json"


class Grader(BaseModel):
    name: str
    token: str
    """Empty once their link is withdrawn."""
    is_lead: bool = False


class Team(BaseModel):
    prefix: str
    """Of every path. The cookie is sent only below it, and so not to another server on this machine."""
    port: int = 0
    hides_names: bool = False
    """From the graders."""
    people: list[Grader] = []
    """The lead first."""

    def with_token(self, token: str) -> Grader | None:
        given = token.encode(errors="replace")
        return next(
            (one for one in self.people if one.token and secrets.compare_digest(one.token.encode(), given)),
            None,
        )

    def named(self, name: str) -> Grader | None:
        return next((one for one in self.people if one.name.casefold() == name.casefold()), None)

    def add(self, name: str) -> None:
        """One whose link was withdrawn gets a new one."""
        name = storable(name.strip())
        if not name or len(name) > 60:
            raise UsageError("a grader needs a name of up to 60 characters")
        if not (known := self.named(name)):
            self.people.append(Grader(name=name, token=new_token()))
        elif known.is_lead:
            raise UsageError(one_line(f"{name} is the lead's name; give the grader or the lead another"))
        elif not known.token:
            known.token = new_token()


def new_token() -> str:
    return secrets.token_hex(20)


def load_team(store: Store) -> Team:
    """A file that is missing or damaged gives one with no links."""
    try:
        return Team.model_validate_json((store.folder / STORE_FOLDER / _FILE).read_bytes())
    except (FileNotFoundError, ValueError):
        return Team(prefix=f"r{secrets.token_hex(4)}")


@contextmanager
def changing_team(store: Store) -> Iterator[Team]:
    with store.writing("review"):
        yield (team := load_team(store))
        with replacing(store.folder / STORE_FOLDER / _FILE) as out:
            os.chmod(out.name, 0o600)
            out.write(team.model_dump_json().encode())


def set_up(team: Team, lead: str | None, graders: Sequence[str], *, new_links: bool) -> None:
    if not team.people:
        team.people.append(Grader(name=login_name(), token=new_token(), is_lead=True))
    if lead and (other := team.named(lead)) and not other.is_lead:
        raise UsageError(one_line(f"{lead} is a grader's name; give the lead another"))
    team.people[0].name = storable(lead or team.people[0].name)
    for person in team.people:
        person.token = new_token() if new_links and person.token else person.token
    for name in graders:
        team.add(name)
