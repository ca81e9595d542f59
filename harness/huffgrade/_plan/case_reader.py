"""From a case as a spec declares it to one that is ready to run, with the files that it names."""

import os
import posixpath
from pathlib import Path
from typing import Any

from huffref import HuffError, decompress
from huffref.analysis.faulty_codecs import can_store_any_tree, compress_with_costly_tree
from huffref.analysis.original import counts_for_depth
from huffref.common.words import KeyPath, symbol_name

from .._file_kinds import is_script
from .._files import File, Files
from .._intake import folder_entries
from .._judge import COMPRESSED, Case, Sample, generated, kind_of, plan_case, texts_to_repeat
from .._programs import Solution, read_solution
from .._spec import COMMAND_LIMITS, CaseSpec, Input, Merged, SideOutput, Spec, built_in_folder, varied_texts

_TEXT_TO_DAMAGE = Input.model_construct({"generate", "size", "seed"}, generate="english", size=2000, seed=8)


class CaseReader:
    def __init__(self, spec: Spec, merged: Merged) -> None:
        self.spec, self.merged = spec, merged
        self.paths: list[Path] = []
        """Of all that it has read."""

    def size_if_known(self, declared: CaseSpec, key: KeyPath) -> int:
        """Of its input, without making that. Otherwise 0."""
        given = declared.input
        if not given or not given.depth:
            return (given and given.size) or 0
        domain = self.spec.model_copy(update=self._changes(declared, key)).input_domain
        return sum(count for _, count in counts_for_depth(given.depth, domain.layout, domain.alphabet))

    def sample(self, declared: CaseSpec, key: KeyPath) -> Sample:
        spec = self.spec.model_copy(update=self._changes(declared, key))
        given = declared.input
        if varied := declared.varied:
            return Sample(b"".join(varied_texts(spec.input_domain, varied.count, varied.seed)))
        if declared.growth:
            return Sample(b"".join(texts_to_repeat(spec.input_domain.alphabet)))
        if given is None and declared.compressed and not (declared.reject or declared.run):
            return self._restored(spec, declared.compressed, (*key, "compressed"))
        if given is None and declared.reject in ("truncated", "truncated-header", "bad-magic"):
            given = _TEXT_TO_DAMAGE
        if given is None:
            return Sample(b"")
        if given.generate:
            try:
                return generated(given.generate, tuple(given.parameters.items()), spec.input_domain)
            except ValueError as error:
                if spec.alphabet and self.merged.is_built_in(key):  # It asks for more symbols than there are.
                    return generated("every-byte", (), spec.input_domain)
                raise self.merged.error((*key, "input"), str(error)) from None
        if given.file is not None:
            return Sample(spec.text_in(self._read((*key, "input", "file"), given.file)))
        data = bytes.fromhex(given.hex) if given.hex is not None else (given.text or "").encode()
        return Sample(spec.input_domain.fitted(data) if self.merged.is_built_in(key) else spec.text_in(data))

    def case(self, declared: CaseSpec, sample: Sample, key: KeyPath) -> Case | None:
        """None for a case that has nothing to judge here, such as a corrupt file when only `huff` is asked for."""
        changes = self._changes(declared, key)
        spec = self.spec.model_copy(update=changes)
        has_input = not declared.varied and (sample.data or declared.input)
        if has_input and (problem := _why_unusable(sample, spec)):
            if self.merged.is_built_in(key):
                return None
            raise self.merged.error((*key, "input"), problem)
        if not spec.programs or (spec.file_name and "file_name" in declared.model_fields_set):
            return None
        course_file = self._course_file(declared, sample, spec, key)
        solution_ratio = declared.solution_ratio or spec.solution_ratio
        case = Case(
            id=declared.id,
            kind=kind_of(declared),
            sample=sample,
            limits=(spec.limits if declared.calls_programs else COMMAND_LIMITS).under(declared.limits),
            repeats=spec.repeats if declared.timed else 1,
            timed=declared.timed,
            max_ratio=declared.max_ratio or spec.max_ratio,
            solution_ratio=solution_ratio if spec.solution or declared.compressed else None,
            course_file=course_file,
            file_name=spec.file_name or declared.file_name,
            poison=declared.poison,
            hidden=declared.hidden,
            points=declared.stated_points,
            group=declared.group,
            penalty=declared.penalty,
            extra=declared.extra,
            hint=declared.hint.strip(),
            test_points=declared.tests if isinstance(declared.tests, dict) else {},
            expect=declared.expect,
            changes=changes,
            side_outputs=self._side_outputs(declared, spec, key),
            files=self._files(declared, key),
        )
        case = plan_case(self.spec, case, declared.checks)
        return case if case.kind.can_be_judged(spec, case) else None

    def course_files(self) -> dict[str, bytes]:
        names = self.spec.build.files if self.spec.build else ()
        calls = filter(None, (self.spec.command(program).calls for program in self.spec.programs))
        drivers = {
            one.driver.file: (built_in_folder() / "drivers" / one.driver.file).read_bytes() for one in calls
        }
        return drivers | {
            _last_part(name): self._read(("build", "files", index), name) for index, name in enumerate(names)
        }

    def solution(self, course_files: dict[str, bytes]) -> Solution | None:
        if not self.spec.solution:
            return None
        path = self.merged.path(("solution",), self.spec.solution)
        self.paths.append(path)
        return read_solution(path, self.spec, self.merged, course_files)

    def _changes(self, declared: CaseSpec, key: KeyPath) -> dict[str, Any]:
        spec, changes = self.spec, dict[str, Any]()
        if "format" in declared.model_fields_set:
            changes["format"] = declared.format
        if declared.varied:
            changes["checks"] = declared.checks or spec.checks
        # A file with no input, or with a tree that `huff` would not choose, is for the decoder alone.
        is_bare_file = declared.compressed and not (declared.input or declared.reject or declared.run)
        for_decoder = declared.tree or is_bare_file
        if wanted := declared.programs or (("unhuff",) if for_decoder else ()):
            changes["programs"] = tuple(program for program in spec.programs if program in wanted)
        if declared.commands:
            for program in declared.commands.keys() - set(spec.programs):
                raise self.merged.error(
                    (*key, "commands", program), "this is not among the spec's `programs`"
                )
            changes["commands"] = spec.commands.changed(declared.commands)
        return changes

    def _restored(self, spec: Spec, name: str, key: KeyPath) -> Sample:
        if spec.layout is None:
            raise self.merged.error(key, "with no `format` to read it by, the case needs its `input` too")
        try:
            return Sample(decompress(self._read(key, name), spec.layout))
        except HuffError as error:
            raise self.merged.error(key, f"{error}; for a corrupt file, add `reject: corrupt`") from None

    def _course_file(self, declared: CaseSpec, sample: Sample, spec: Spec, key: KeyPath) -> bytes | None:
        if "{input}" in (declared.run or "").replace("${input}", "") and not declared.input:
            raise self.merged.error((*key, "run"), "{input} needs an `input`")
        if declared.compressed:
            return self._read((*key, "compressed"), declared.compressed)
        if COMPRESSED in (declared.run or "") and not (spec.layout and declared.input):
            raise self.merged.error(
                (*key, "run"), f"{COMPRESSED} needs `compressed`, or an `input` and a `format`"
            )
        if not declared.tree:
            return None
        if not spec.layout or not can_store_any_tree(spec.layout):
            raise self.merged.error((*key, "tree"), "this needs a format that stores a tree or code lengths")
        if (file := compress_with_costly_tree(sample, spec.layout)) is None:
            raise self.merged.error(
                (*key, "input"), "expected three or more symbols, some commoner than others"
            )
        return file

    def _side_outputs(self, declared: CaseSpec, spec: Spec, key: KeyPath) -> dict[str, SideOutput]:
        """Each with the program that writes it."""
        is_own = declared.side_outputs is not None
        outputs = (declared.side_outputs or {}) if is_own else spec.side_outputs
        where = (*(key if is_own else ()), "side_outputs")
        resolved = {}
        for name, side in outputs.items():
            if side.needs_stored_code and not spec.layout:
                raise self.merged.error((*where, name), "the stored tree can be read only under a `format`")
            if side.same_as and not spec.solution and not spec.withheld:
                raise self.merged.error((*where, name), "this needs a `solution`")
            naming = [program for program in self.spec.programs if name in spec.words(program)]
            resolved[name] = side.model_copy(update={"of": side.of or (*naming, *self.spec.programs)[0]})
        return resolved

    def _files(self, declared: CaseSpec, key: KeyPath) -> Files:
        files: Files = {}
        for index, name in enumerate(declared.files):
            where, top = (*key, "files", index), _last_part(name)
            path = self.merged.path(where, name)
            if top in ("", ".", "..") or any(other.partition("/")[0] == top for other in files):
                raise self.merged.error(where, "expected a file or folder with a name that no other here has")
            inner = [""]
            if path.is_dir():
                self.paths.append(path)
                inner = [f"/{entry.path}" for entry in folder_entries(path) if entry.kind in ("file", "link")]
            if not inner:
                raise self.merged.error(where, f"{path} contains no file")
            for rest in inner:
                content = self._read(where, name + rest)
                runs = bool(self.paths[-1].stat().st_mode & 0o100) or is_script(top + rest, content)
                files[top + rest] = File(content, executable=runs)
        return files

    def _read(self, key: KeyPath, name: str) -> bytes:
        path = self.merged.path(key, name)
        if not os.path.isfile(path) or not os.access(path, os.R_OK):
            raise self.merged.error(key, f"{path} is not a file that can be read")
        self.paths.append(path)
        return path.read_bytes()


def _last_part(name: str) -> str:
    return posixpath.basename(name.replace("\\", "/").rstrip("/"))


def _why_unusable(sample: Sample, spec: Spec) -> str | None:
    if foreign := sample.counts.keys() - set(spec.input_domain.alphabet):
        holds = f"it contains the byte {symbol_name(max(foreign))}"
        if spec.alphabet:
            return f"{holds}, which is not in the `alphabet`"
        if max(foreign) > 127:
            return f"{holds}, but the domain is ascii; give the case `domain: bytes`"
        return f"{holds}, which the format cannot store"
    if spec.layout and not sample.fits(spec.layout):
        if not sample.data:
            return "the format cannot store an empty input; give it `empty_input: empty-file`"
        return "it is too large for the format's header"
    return None
