"""The HTML pages. Each is one file that needs no other."""

import base64
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from statistics import median
from typing import Any

import jinja2
import yaml
from jinja2 import Environment, FunctionLoader, StrictUndefined
from jinja2.bccache import Bucket, BytecodeCache
from markupsafe import Markup, escape

from huffref import Layout
from huffref.analysis.layouts import layout_from

from .._errors import cause_of
from .._files import cache_folder, digest, write_whole
from .._records import (
    INPUTS_FOLDER,
    RESCUE_MEANINGS,
    OutputComparison,
    RunInfo,
    StudentView,
    Submission,
    code_named,
    penalty_label,
    staff_view,
    student_view,
)
from .._text import counted, file_stem, number_text, one_line, seconds_text, size_text, visible
from .class_rows import CONCERNS, NOTES, Item, Row, isolation_gaps, passed_by_nobody
from .drawings import bin_of, distribution, draw_tree, file_view, plain_view, speed_plot
from .words import SIGNS, about_other_lines, called, place_text, points_lost, shown_lines

_MAX_EMBEDDED_BYTES = 300_000
_CASE_EXHIBITS, _CASE_INPUTS = 3, 5


class _CompiledTemplates(BytecodeCache):
    """Compiling takes a tenth of a small regrade. A cache that cannot be used is passed over."""

    def __init__(self) -> None:
        """Jinja sees that a template or Python has changed, but not that it has, or this file's settings."""
        self._version = digest(
            jinja2.__file__, Path(jinja2.__file__).stat().st_mtime_ns, Path(__file__).read_bytes()
        )

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            content = self._path(bucket).read_bytes()
            if content[:32].decode() == digest(content[32:]):
                bucket.bytecode_from_string(content[32:])

    def dump_bytecode(self, bucket: Bucket) -> None:
        content = bucket.bytecode_to_string()
        with suppress(OSError):
            write_whole(self._path(bucket), digest(content).encode() + content)

    def _path(self, bucket: Bucket) -> Path:
        return cache_folder() / "templates" / digest(self._version, bucket.key)


@cache
def _environment() -> Environment:
    folder = resources.files("huffgrade.reports")
    environment = Environment(
        loader=FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        bytecode_cache=_CompiledTemplates(),
        autoescape=True,
        auto_reload=False,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Markup is escaped in any case; this does the same for control characters and reversing marks.
        finalize=lambda value: (
            visible(value) if isinstance(value, str) and not isinstance(value, Markup) else value
        ),
    )
    environment.filters.update(
        number=number_text,
        size=size_text,
        seconds=seconds_text,
        counted=counted,
        stem=file_stem,
        title_of=lambda name: code_named(name).title,
        bin=bin_of,
        with_code=_with_code,
        called=called,
        place=place_text,
        shown_lines=shown_lines,
        about_other_lines=about_other_lines,
    )
    environment.globals.update(SIGNS=SIGNS, RESCUES=RESCUE_MEANINGS)
    return environment


def _with_code(text: str) -> Markup:
    """For our own advice: what stands in backticks is shown as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(visible(text)))))


def rendered(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def load_templates() -> None:
    """Compile them ahead of their first use."""
    for name in ("student.html", "exhibit.html", "class.html", "base.html"):
        _environment().get_template(name)


def student_page(
    folder: Path, view: StudentView, *, for_staff: bool = False, inputs: Mapping[str, bytes] | None = None
) -> str:
    """Of the cases' `inputs`, it offers those of the first few that failed."""
    inputs = inputs or {}
    failed = [case.id for _, case, _ in view.cases if case.failures and inputs.get(case.id)]
    layout = layout_from(view.format) if view.format else None
    shown = [case.result for case in view.cases if case.result.exhibit][:_CASE_EXHIBITS]
    findings = [
        {
            "finding": finding,
            "lost": points_lost(finding, view),
            "hints": list(
                dict.fromkeys(filter(None, (view.case(name).result.hint for name in finding.cases)))
            ),
            "download": _data_url(folder, finding.input),
            "exhibit": _exhibit(finding.exhibit, layout),
        }
        for finding in view.findings
    ]
    return rendered(
        "student.html",
        student=view,
        findings=findings,
        exhibits={case.id: _exhibit(case.exhibit, layout) for case in shown},
        layout=view.layout and yaml.safe_dump(view.layout, sort_keys=False, default_flow_style=None),
        hidden_loss=_lost_on_hidden_cases(view),
        for_staff=for_staff,
        inputs={id: _as_data_url(inputs[id]) for id in failed[:_CASE_INPUTS]},
    )


def _lost_on_hidden_cases(view: StudentView) -> float:
    hidden = [case for case in view.cases if case.info.hidden and not case.info.extra]
    penalties = {penalty_label(case.info.id) for case in hidden}
    taken = sum(line.points for line in view.lines if line.kind == "penalty" and line.label in penalties)
    return sum(case.info.max_points - case.result.points for case in hidden) - taken


def student_page_or_plain(
    folder: Path,
    run_info: RunInfo,
    submission: Submission,
    *,
    for_staff: bool = False,
    inputs: Mapping[str, bytes] | None = None,
) -> tuple[str, str]:
    """The page and ''; or, if it cannot be drawn, one with the score alone, and the cause for staff."""
    try:
        view = (staff_view if for_staff else student_view)(submission, run_info)
        return student_page(folder, view, for_staff=for_staff, inputs=inputs), ""
    except Exception as fault:
        cause = one_line(f"Its page could not be made, and shows only the score: {cause_of(fault)}.")
    score = "No score yet."
    if submission.score is not None:
        score = f"Score: {number_text(submission.score)} / {number_text(submission.max_score)}."
    apology = "The rest of this page could not be made. That is an error in huffgrade, not in your work."
    return plain_page(submission.name or submission.id, [score, apology]), cause


def plain_page(title: str, paragraphs: Sequence[str]) -> str:
    """With no template, as that may be what failed."""
    body = "".join(f"<p>{escape(visible(text))}</p>" for text in paragraphs)
    title = escape(visible(title))
    return f'<!doctype html><meta charset="utf-8"><title>{title}</title><h1 id="top">{title}</h1>{body}\n'


def class_page(run_info: RunInfo, rows: Sequence[Row], *, has_similar_page: bool = False) -> str:
    items: dict[str, list[tuple[Row, Item]]] = defaultdict(list)
    faults = defaultdict(list)
    for row in rows:
        for item in (*row.concerns, *row.notes):
            items[item.kind].append((row, item))
        for code in row.findings:
            faults[code].append(row)
    scores = [row.score or 0 for row in rows if row.is_final]
    measured = sum(case.input_size for case in run_info.cases if case.id in run_info.measured_cases)
    return rendered(
        "class.html",
        run_info=run_info,
        rows=rows,
        has_similar_page=has_similar_page,
        median=median(scores) if scores else None,
        full_marks=sum(row.score is not None and row.score >= row.max_score for row in rows),
        gaps=isolation_gaps(rows),
        unpassed=passed_by_nobody(run_info, rows),
        final_count=len(scores),
        concerns=[(kind, items[kind]) for kind in CONCERNS if kind in items],
        notes=[(kind, items[kind]) for kind in NOTES if kind in items],
        faults=sorted(faults.items(), key=lambda item: (-len(item[1]), item[0])),
        distribution=distribution(rows),
        plot=speed_plot(rows, measured, by_ratio=run_info.format is None),
        matrix_cases=[(visible(case.id), file_stem(case.id)) for case in run_info.cases],
    )


def _data_url(folder: Path, name: str | None) -> str | None:
    path = folder / INPUTS_FOLDER / Path(name or "none").name
    return _as_data_url(path.read_bytes()) if path.is_file() else None


def _as_data_url(content: bytes) -> str | None:
    if len(content) > _MAX_EMBEDDED_BYTES:
        return None
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()


def _exhibit(exhibit: OutputComparison | None, layout: Layout | None) -> dict[str, Any] | None:
    if not exhibit:
        return None
    data, written, expected = map(bytes.fromhex, (exhibit.input, exhibit.written, exhibit.due))
    focus = exhibit.wrong_bit or 0
    if exhibit.program == "unhuff" or not layout:
        return {
            "exhibit": exhibit,
            "plain": (plain_view(written, focus // 8), plain_view(expected, focus // 8)),
        }
    files = (file_view(written, layout, exhibit.wrong_bit, focus), file_view(expected, layout, None, focus))
    weights = layout.weights(Counter(data))
    trees = [(draw_tree(view.code, weights), view.code.cost(weights)) for view in files]
    return {"exhibit": exhibit, "plain": None, "files": files, "trees": trees, "bit_order": layout.bit_order}
