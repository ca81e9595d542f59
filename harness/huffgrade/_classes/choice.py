"""Which files are graded: the attempt, archive, commit and folder that staff chose, under their patches."""

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from huffref.common.words import suggest

from .._decisions import Mark
from .._errors import UsageError
from .._files import File, digest
from .._grading import grades_documents
from .._intake import Unpacked
from .._records import ClassEntry, Doubt, Patch, PatchedFile, Version, doubt
from .._sources import program_names
from .._spec import Spec
from .._store import Store, load_handin
from .._text import listed, storable


def reading_key(spec: Spec) -> str:
    """Of all in the spec that decides which of a student's files are read."""
    late = spec.rubric.late
    of_clones = (spec.git, spec.folder, late.due, late.grace, grades_documents(spec)) if spec.git else None
    return digest(program_names(spec), of_clones)


def attempt_named(entry: ClassEntry, mark: Mark) -> int | None:
    return mark.attempt if entry.attempts > 1 and (mark.attempt or 0) <= entry.attempts else None


def archive_named(entry: ClassEntry, mark: Mark) -> str | None:
    first = (mark.folder or "").replace("\\", "/").removeprefix("./").partition("/")[0]
    return first if first in entry.archives else None


def is_clone(entry: ClassEntry, spec: Spec, mark: Mark) -> bool:
    return bool(spec.git or mark.commit) and entry.attempts == 1


def version_key(entry: ClassEntry, spec: Spec, mark: Mark) -> str:
    """A clone's deadline can choose its commit, and its folder can decide when the work last changed."""
    of_clone = (mark.commit, spec.git and spec.git.before and mark.due, spec.rubric.late.due and mark.folder)
    return digest(
        attempt_named(entry, mark), archive_named(entry, mark), is_clone(entry, spec, mark) and of_clone
    )


def version_for(entry: ClassEntry | None, spec: Spec, mark: Mark) -> Version | None:
    """The one that is asked for, or else the one that was last graded."""
    if not entry or not entry.versions:
        return None
    return entry.versions.get(version_key(entry, spec, mark)) or next(iter(entry.versions.values()))


@dataclass
class Chosen:
    version: Version
    is_read: bool
    """False if the choice needs the download. `version` is then the one that was last graded."""
    keys: list[str]
    """Of the files with no patch, and then after each."""
    patches: list[Patch] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    loaded: dict[str, Unpacked] = field(default_factory=dict)

    def files(self, store: Store, key: str) -> Unpacked | None:
        return self.loaded.get(key) or load_handin(store, key)


def choose(entry: ClassEntry, spec: Spec, mark: Mark, store: Store) -> Chosen:
    """A table that names what is not there is an error. An earlier command that does so holds the score."""
    version = version_for(entry, spec, mark)
    assert version
    is_read = version_key(entry, spec, mark) in entry.versions and entry.read_by == reading_key(spec)
    chosen = Chosen(version, is_read, [version.files])
    if mark.attempt and mark.attempt > entry.attempts:
        _cannot_follow(chosen, mark, "attempt", f"{entry.who.label} has {entry.attempts}, not {mark.attempt}")
    if mark.folder is None and not mark.patches:
        return chosen
    if not is_read or not (files := load_handin(store, version.files)):
        return replace(chosen, is_read=False)
    if mark.folder is not None:
        try:
            files = with_folder(files, mark.folder, entry.archives)
        except UsageError as error:
            _cannot_follow(chosen, mark, "folder", str(error))
    steps = [files]
    for patch in mark.patches:
        if patched := with_patch(steps[-1], patch):
            steps.append(patched)
            chosen.patches.append(patch)
        else:
            names = listed(file.path for file in patch.files)
            reason = f"The patch of {names} does not fit the files as they are now, so it and its fee are left out."
            chosen.doubts.append(doubt("changed", reason))
    chosen.keys = [step.key for step in steps]
    chosen.loaded = dict(zip(chosen.keys, steps, strict=True))
    return chosen


def _cannot_follow(chosen: Chosen, mark: Mark, name: str, problem: str) -> None:
    if name in mark.tables:
        raise UsageError(f"{mark.tables[name]}: {name}: {problem}")
    chosen.doubts.append(doubt("changed", f"The {name} that was chosen is no longer there."))


def with_folder(handed_in: Unpacked, named: str, archives: Sequence[str]) -> Unpacked:
    """By its path in the submission, or by an ending of that path that no other folder has."""
    given, folders = posixpath.normpath(named.replace("\\", "/")).strip("/"), sorted(handed_in.folders)
    fitting = [given] if given in folders else [folder for folder in folders if folder.endswith(f"/{given}")]
    if given in (".", "", "the top folder"):
        fitting = [""]
    if len(fitting) != 1:
        hint = suggest(given, fitting or list(dict.fromkeys([".", *archives, *folders[:30]])))
        raise UsageError(f"'{given}' matches {len(fitting) or 'no'} folders of the submission; {hint}")
    others = [
        other._replace(files=replace(other.files, folder_to_grade=fitting[0])) for other in handed_in.others
    ]
    return replace(handed_in, folder_to_grade=fitting[0], others=others)


def with_patch(handed_in: Unpacked, patch: Patch) -> Unpacked | None:
    """None if the student has since changed a file of it, or if staff have since chosen another folder."""
    files, folder = dict(handed_in.files), handed_in.folder_to_grade
    is_for_this_folder = folder in (None, "", patch.built_in)
    for one in patch.files:
        if (path := _place_for(one, handed_in)) is None:
            return None
        files[path] = File(one.content, one.is_executable)
        is_for_this_folder |= path.startswith(f"{folder}/")
    return replace(handed_in, files=files) if is_for_this_folder else None


def _place_for(patched: PatchedFile, handed_in: Unpacked) -> str | None:
    paths = {storable(path): path for path in handed_in.files}
    folder, name = posixpath.split(patched.path)
    if not patched.replaces:
        is_free = patched.path not in paths and patched.path not in handed_in.folders
        return patched.path if is_free and folder in ("", *handed_in.folders) else None
    # The same file may be in another folder, as when its archive was unpacked.
    alike = (
        [patched.path] if patched.path in paths else [one for one in paths if posixpath.basename(one) == name]
    )
    fitting = [paths[one] for one in alike if digest(handed_in.files[paths[one]].content) == patched.replaces]
    return fitting[0] if len(fitting) == 1 else None
