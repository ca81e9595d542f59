"""A stand-in for Canvas on loopback: one course, one assignment, and a second host for files.

It follows Canvas's source, not a running Canvas. The .rb files named here are in instructure/canvas-lms.
"""

import email
import html
import io
import itertools
import json
import math
import mimetypes
import re
import threading
import zipfile
from collections import namedtuple
from dataclasses import dataclass, field
from datetime import datetime, timezone
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote_plus, urlencode, urlsplit

# A request's host is "canvas" or "files". Its params are as sent: {"comment[file_ids][]": ["7"]}.
Request = namedtuple("Request", "number host method path params authorization fault")
File = namedtuple("File", "id name content content_type")
Attempt = namedtuple("Attempt", "number at files url", defaults=[None])
Comment = namedtuple("Comment", "id author text attempt files at")
Group = namedtuple("Group", "id name members")
Seen = namedtuple("Seen", "score comments")
Reupload = namedtuple("Reupload", "given ignored")

CHALLENGE = {"WWW-Authenticate": 'Bearer realm="canvas-lms"'}
ASSIGNMENT = "/api/v1/courses/{course}/assignments/{assignment}"
STUDENT = ASSIGNMENT + r"/submissions/(\d+)"
TYPED = "<p>Typed in.</p>"


def now():
    return datetime.now(timezone.utc)


def stamp(time):
    return time and time.astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def slug(name):
    return re.sub(r"\W", "", re.sub(r"_(\d+)_", r"\1", name)).lower()


def type_of(name):
    return mimetypes.guess_type(name)[0] or "unknown/unknown"


def last(params, key, default=None):
    return params.get(key, [default])[-1]


def errors(message, **more):
    return {**more, "errors": [{"message": message}]}


class Refusal(Exception):
    """Ends a request early. Its arguments are the answer: status, body and perhaps headers."""


NOT_FOUND = 404, errors("The specified resource does not exist.")


@dataclass(eq=False)
class Student:
    """A user, with the enrolment and the row that Canvas keeps even before a submission."""

    id: int
    name: str
    sortable_name: str
    login: str
    sis_id: str | None = None
    state: str = "active"  # Or "invited", "inactive", "completed".
    test_student: bool = False
    assigned: bool = True
    group: Group | None = field(default=None, repr=False)
    row_group: Group | None = field(default=None, repr=False)  # Set only once the row is written.
    attempts: list = field(default_factory=list)
    comments: list = field(default_factory=list)
    entered_score: float | None = None
    points_deducted: float | None = None
    excused: bool | None = None
    grader_id: int | None = None
    graded_at: datetime | None = None
    posted_at: datetime | None = None
    grade_is_current: bool = True
    late_policy_status: str | None = None
    seconds_late_override: int = 0
    custom_grade_status_id: int | None = None

    @property
    def score(self):
        return self.entered_score and self.entered_score - (self.points_deducted or 0)

    @property
    def files(self):
        return self.attempts[-1].files if self.attempts else []

    @property
    def anonymous_id(self):
        return f"q{self.id:04x}"


@dataclass(eq=False)
class CanvasStandIn:
    """A context manager. Every setting may be changed while it runs. Times are aware datetimes."""

    token: str = "1234~stand-in-token"
    course_id: int = 41
    assignment_id: int = 512
    teacher_id: int = 7
    time_zone: str = "Etc/UTC"
    points_possible: float | None = 100.0
    grading_type: str = "points"
    due_at: datetime | None = None
    published: bool = True
    post_manually: bool = False
    anonymous_grading: bool = False
    moderated_grading: bool = False
    grade_group_students_individually: bool = False
    closed_period: bool = False
    late_percent: float | None = None  # The deduction for each interval begun.
    late_interval: str = "day"
    late_minimum: float | None = None
    missing_percent: float | None = None  # Set by zero_the_missing().
    may_grade: bool = True
    withheld: tuple = ()  # Any of "email", "login_id", "sis_user_id": what the teacher may not read.
    page_cap: int = 100
    throttle_status: int = 403  # Or 429.
    no_rights_status: int = 403  # Older versions say 401.
    upload_ending: str = "201"  # Or "redirect"; or "redirect-token", where step 3 demands the token.
    verifiers: bool = True  # Without them, a download needs the token.
    fault: object = None  # fault(number from 1, method, path); see _Handler.serve.

    def __post_init__(self):
        self.students, self.groups, self.overrides, self.requests = {}, [], {}, []
        self._files, self._pending, self._uploaded = {}, {}, set()
        self._ids, self._lock = itertools.count(1001), threading.RLock()

    def __enter__(self):
        self._servers = [ThreadingHTTPServer(("127.0.0.1", 0), _Handler) for _ in range(2)]
        for server, host in zip(self._servers, ("canvas", "files"), strict=True):
            server.canvas, server.host = self, host
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        self.url, self.files_url = (f"http://127.0.0.1:{server.server_port}" for server in self._servers)
        return self

    def __exit__(self, *_):
        for server in self._servers:
            server.shutdown()
            server.server_close()

    # What people do in Canvas.

    def add_student(self, name, **fields):
        first, _, family = name.rpartition(" ")
        usual = {"id": next(self._ids), "sortable_name": f"{family}, {first}".strip(", ")}
        student = Student(name=name, **usual | {"login": slug(name)} | fields)
        self.students[student.id] = student
        return student

    def add_group(self, name, members):
        """The first group makes this a group assignment."""
        self.groups.append(group := Group(next(self._ids), name, list(members)))
        for member in members:
            member.group = group
        return group

    def submit(self, student, files, at=None):
        """A new attempt for the whole group. Without files it is a text entry."""
        taken = {file.name for attempt in student.attempts for file in attempt.files}
        stored = []
        for wanted, content in files.items():
            # A name that was used before gets a number: huff-1.c (attachment.rb, handle_duplicates).
            numbered = (re.sub(r"(\.[^.]*)?$", rf"-{n}\1", wanted, count=1) for n in itertools.count(1))
            name = next(name for name in itertools.chain([wanted], numbered) if name not in taken)
            taken.add(name)
            stored.append(self._store(name, content, type_of(name)))
        for member in self._team(student):
            member.attempts.append(Attempt(len(member.attempts) + 1, at or now(), stored))
            member.row_group, member.late_policy_status = student.group, None
            member.grade_is_current = member.score is None
        return stored

    def submit_link(self, student, url, at=None):
        """Each member's row gets a picture of the page (submission.rb, queue_websnap)."""
        for member in self._team(student):
            picture = self._store("websnap.png", b"picture", "image/png")
            member.attempts.append(Attempt(len(member.attempts) + 1, at or now(), [picture], url))

    def override_due(self, student, due_at):
        self.overrides[student.id] = due_at
        self._deduct(student)

    def set_late_status(self, student, status, seconds=0):
        """The status is "late", "missing", "extended", "none" or None.

        Whoever sets it becomes the grader, even of a 0 from the missing policy (submissions_api_controller.rb).
        """
        for member in self._graded_with(student):
            member.late_policy_status, member.seconds_late_override, member.grader_id = status, seconds, 8
            member.excused = False if status else member.excused
            self._deduct(member)

    def excuse(self, student):
        self._record(student, None, self.teacher_id, excused=True)
        student.late_policy_status = None

    def grade(self, student, score, grader_id=8):
        """By default as a colleague. Other members get it too, unless excused (abstract_assignment.rb)."""
        graded = [member for member in self._graded_with(student) if member is student or not member.excused]
        for member in graded:
            self._record(member, score, grader_id)
        return graded

    def comment(self, student, text, author=8, attempt=None, files=()):
        student.comments.append(Comment(next(self._ids), author, text, attempt, list(files), now()))
        student.row_group = student.group
        if author != student.id:  # A teacher's comment posts as a grade does (submission.rb, add_comment).
            self._post_if_automatic(student)

    def zero_the_missing(self, percent=100.0):
        """Switches the missing policy on and runs it. Its scores have no grader."""
        self.missing_percent = percent
        for student in self.students.values():
            if student.assigned and student.score is None and self._missing(student):
                self._record(student, self.points_possible * (100 - percent) / 100, None)

    def post_grades(self):
        for student in self.students.values():
            student.posted_at = student.posted_at or now()

    def seen_by(self, student):
        comments = [each for each in student.comments if student.posted_at or each.author == student.id]
        return Seen(student.score if student.posted_at else None, comments)

    @property
    def files_host_saw_token(self):
        return any(request.host == "files" and request.authorization for request in self.requests)

    def download_zip(self):
        """What "Download Submissions" gives (content_zipper.rb)."""
        rows = [each for each in self.students.values() if each.assigned and each.state != "completed"]
        rows.sort(key=lambda each: (bool(each.excused), each.state != "active", each.sortable_name, each.id))
        as_groups, done = self.groups and not self.grade_group_students_individually, set()
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for student in rows:
                owner = (student.group or student) if as_groups else student
                if not student.attempts or owner.id in done:
                    continue
                done.add(owner.id)
                late = "LATE_" * self._late(student, student.attempts[-1])
                start = f"{slug(owner.name if as_groups else owner.sortable_name)}_{late}{student.id}"
                if self._anonymized():
                    start = f"{late}anon_{student.anonymous_id}"
                for file in student.files:
                    name = re.sub(r'[\0/\\:*?"<>|]+', "_", file.name)
                    archive.writestr(f"{start}_{file.id}_{name}", file.content)
                if not student.files:
                    archive.writestr(f"{start}_text.html", TYPED)
        return buffer.getvalue()

    def reupload(self, zip_bytes):
        """Does "Re-Upload Submissions". Returns {user id: [File]} and the names that were ignored."""
        with zipfile.ZipFile(io.BytesIO(zip_bytes)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            entries = {each.filename.rpartition("/")[2]: archive.read(each) for each in members}
        if len(entries) < len(members):
            raise ValueError("Canvas unpacks into one folder, and gives up on a name that occurs twice")
        found, result = {}, Reupload({}, [])
        for name, content in entries.items():
            student, original = self._match(name)
            if original:  # The student's own name for the file comes back; only the type is the entry's.
                found.setdefault(student, []).append(self._store(original.name, content, type_of(name)))
            else:
                result.ignored.append(name)
        for student, files in found.items():
            for member in self._team(student):
                text = "See attached file" + "s" * (len(files) > 1)
                self.comment(member, text, self.teacher_id, len(member.attempts) or None, files)
                result.given.setdefault(member.id, []).extend(files)
        return result

    # Canvas's rules.

    def _match(self, name):
        """As infer_comment_context_from_filename in abstract_assignment.rb."""
        prefixes = (slug(group.name) + "_" for group in self.groups)
        name = name.removeprefix(next((each for each in prefixes if name.startswith(each)), ""))
        pieces = [piece for piece in name.rstrip("_").split("_") if piece != "LATE"] or [""]
        anonymous = pieces[0] == "anon"
        ids = pieces[1:3] if anonymous else [each for each in pieces if re.fullmatch("[0-9]+", each)][:2]
        if not pieces[-1].startswith("link") and not name.startswith("._"):
            for student in self.students.values():
                for file in student.files if student.assigned else []:
                    if ids == [student.anonymous_id if anonymous else str(student.id), str(file.id)]:
                        return student, file
        return None, None

    def _store(self, name, content, content_type):
        file = File(next(self._ids), name, content, content_type)
        self._files[file.id] = file
        return file

    def _team(self, student):
        members = student.group.members if student.group else [student]
        return sorted((m for m in members if m is student or m.state != "completed"), key=lambda m: m.id)

    def _graded_with(self, student):
        return [student] if self.grade_group_students_individually else self._team(student)

    def _manual(self):
        return self.post_manually or self.anonymous_grading or self.moderated_grading

    def _anonymized(self):
        real = (
            s for s in self.students.values() if s.assigned and s.state == "active" and not s.test_student
        )
        return self.anonymous_grading and not all(student.posted_at for student in real)

    def _post_if_automatic(self, student):
        if not self._manual():
            student.posted_at = student.posted_at or now()

    def _record(self, student, score, grader_id, excused=False):
        student.entered_score = None if score is None else float(score)
        student.excused, student.grader_id, student.row_group = excused, grader_id, student.group
        if score is not None or excused:
            student.graded_at, student.grade_is_current = now(), True
            self._post_if_automatic(student)
        self._deduct(student)

    def _deduct(self, student):
        attempt = student.attempts[-1] if student.attempts else None
        late = self._late(student, attempt)
        student.points_deducted = 0.0 if late else None
        counts = self.late_percent and self.points_possible and self.grading_type != "pass_fail"
        if late and counts and student.entered_score is not None:
            interval = {"hour": 3600, "day": 86400}[self.late_interval]
            percent = self.late_percent * math.ceil(self._seconds_late(student, attempt) / interval)
            room = max(student.entered_score - self.points_possible * (self.late_minimum or 0) / 100, 0.0)
            student.points_deducted = round(min(self.points_possible * percent / 100, room), 2)

    def _seconds_late(self, student, attempt):
        """Counts on for the excused, the "extended" and those who never submit (submission.rb, Tardiness)."""
        if student.late_policy_status == "late":
            return student.seconds_late_override
        due = self.overrides.get(student.id, self.due_at)
        return max(int(((attempt.at if attempt else now()) - due).total_seconds()), 0) if due else 0

    def _late(self, student, attempt):
        if student.custom_grade_status_id:
            return False
        if student.excused or student.late_policy_status:
            return not student.excused and student.late_policy_status == "late"
        return bool(attempt and self._seconds_late(student, attempt))

    def _missing(self, student):
        if student.excused or student.late_policy_status:
            return not student.excused and student.late_policy_status == "missing"
        return not student.grader_id and not student.attempts and self._seconds_late(student, None) > 0

    def _parse_grade(self, text):
        """What is no plain number clears the grade, without an error. Letter grades are not modelled."""
        full = self.points_possible or 0.0
        score = {"pass": full, "complete": full, "fail": 0.0, "incomplete": 0.0}.get(text)
        if re.fullmatch(r"[+-]?[0-9]*\.?[0-9]+%?", text):
            score = float(text[:-1]) * full / 100 if text.endswith("%") else float(text)
        if self.grading_type == "pass_fail" and text:
            return (score or 0.0) if (score or 0.0) in (0.0, full) else None
        return None if self.grading_type == "not_graded" else score

    # What the API shows.

    def _grade_json(self, score):
        if score is not None and self.grading_type == "pass_fail":
            return "complete" if score else "incomplete"
        if score is not None and self.grading_type == "percent" and self.points_possible:
            return f"{round(100 * score / self.points_possible, 2):g}%"
        return None if score is None else f"{score:.12g}"

    def _file_json(self, file):
        url = f"{self.url}/files/{file.id}/download?download_frd=1" + f"&verifier=v{file.id}" * self.verifiers
        names = {"display_name": file.name, "filename": quote_plus(file.name)}
        return {
            "id": file.id,
            **names,
            "content-type": file.content_type,
            "size": len(file.content),
            "url": url,
        }

    def _attachments(self, files):
        return {"attachments": [self._file_json(file) for file in files]} if files else {}

    def _user_json(self, student, without=()):
        private = {"sis_user_id": student.sis_id}
        if student.state != "invited":
            private |= {"login_id": student.login, "email": f"{student.login}@example.edu"}
        public = {"id": student.id, "name": student.name, "sortable_name": student.sortable_name}
        return public | {
            key: value for key, value in private.items() if key not in (*self.withheld, *without)
        }

    def _comment_json(self, comment):
        # Newer versions take a comment for HTML, and give it back as plain text.
        text = html.unescape(re.sub(r"<[A-Za-z/!][^>]*>?", "", comment.text))
        author = None if self._anonymized() and comment.author != self.teacher_id else comment.author
        shown = {"id": comment.id, "author_id": author, "comment": text, "attempt": comment.attempt}
        return shown | {"created_at": stamp(comment.at)} | self._attachments(comment.files)

    def _attempt_json(self, student, attempt, include):
        graded = student.excused or (student.score is not None and student.grade_is_current)
        same = "score", "entered_score", "points_deducted", "excused", "grader_id", "late_policy_status"
        shown = {key: getattr(student, key) for key in same} | {
            "id": student.id + 900_000,
            "user_id": student.id,
            "assignment_id": self.assignment_id,
            "attempt": attempt and attempt.number,
            "submitted_at": attempt and stamp(attempt.at),
            "submission_type": attempt
            and ("online_url" if attempt.url else "online_upload" if attempt.files else "online_text_entry"),
            "custom_grade_status_id": student.custom_grade_status_id,
            "body": TYPED if attempt and not attempt.files else None,
            "url": attempt and attempt.url,
            "workflow_state": "graded" if graded else "submitted" if attempt else "unsubmitted",
            "grade": self._grade_json(student.score),
            "entered_grade": self._grade_json(student.entered_score),
            "grade_matches_current_submission": student.grade_is_current,
            "graded_at": stamp(student.graded_at),
            "posted_at": stamp(student.posted_at),
            "cached_due_date": stamp(self.overrides.get(student.id, self.due_at)),
            "late": self._late(student, attempt),
            "missing": self._missing(student),
            "seconds_late": self._seconds_late(student, attempt),
        }
        if "group" in include:
            shown["group"] = {key: getattr(student.row_group, key, None) for key in ("id", "name")}
        return shown | self._attachments(attempt and attempt.files)

    def _submission_json(self, student, include):
        # Unlike Canvas's, the earlier attempts here carry the present grade.
        history = [self._attempt_json(student, each, include) for each in student.attempts or [None]]
        more = {"submission_history": history}
        more["submission_comments"] = [self._comment_json(comment) for comment in student.comments]
        if not self._anonymized():
            more["user"] = self._user_json(student, without=["email"])
        return history[-1] | {key: value for key, value in more.items() if key in include}

    # The endpoints. Each returns status, body and perhaps headers.

    def _answer(self, request):
        routes = {
            r"canvas GET /api/v1/users/self": lambda _: (
                200,
                {"id": self.teacher_id, "name": "Tess Teacher"},
            ),
            r"canvas GET /api/v1/courses/{course}": self._get_course,
            r"canvas GET /api/v1/courses/{course}/(?:search_)?users": self._list_users,
            r"canvas GET /api/v1/courses/{course}/groups": self._list_groups,
            r"canvas GET /api/v1/groups/(\d+)/users": self._list_members,
            r"canvas GET /api/v1/courses/{course}/late_policy": self._get_late_policy,
            f"canvas GET {ASSIGNMENT}": self._get_assignment,
            f"canvas GET {ASSIGNMENT}/submissions": self._list_submissions,
            f"canvas GET {STUDENT}": self._get_submission,
            f"canvas PUT {STUDENT}": self._put_submission,
            f"canvas POST {STUDENT}/comments/files": self._begin_upload,
            r"files POST /upload": self._upload,
            r"canvas GET /api/v1/files/(\d+)(?:/create_success)?": self._finish_upload,
            r"canvas GET /files/(\d+)/download": self._download,
            r"canvas GET /login": lambda _: (200, b"<h1>Log in</h1>", {"Content-Type": "text/html"}),
            r"files GET /blobs/(\d+)": self._blob,
        }
        by_uuid = request.path.endswith("/create_success") and self.upload_ending != "redirect-token"
        if request.path.startswith("/api/") and not by_uuid:
            if not request.authorization:
                return 401, errors("user authorization required", status="unauthenticated"), CHALLENGE
            if request.authorization != f"Bearer {self.token}":
                return 401, errors("Invalid access token."), CHALLENGE
        for pattern, endpoint in routes.items():
            pattern = pattern.format(course=self.course_id, assignment=self.assignment_id)
            if match := re.fullmatch(pattern, f"{request.host} {request.method} {request.path}"):
                try:
                    return endpoint(request, *map(int, match.groups()))
                except Refusal as refusal:
                    return refusal.args
        return NOT_FOUND

    def _require(self, allowed):
        if not allowed:
            body = errors("user not authorized to perform that action", status="unauthorized")
            raise Refusal(self.no_rights_status, body)

    def _find(self, user_id, but="inactive"):
        if user_id not in self.students or self.students[user_id].state == but:
            raise Refusal(*NOT_FOUND)
        return self.students[user_id]

    def _page(self, request, items):
        size = min(max(int(last(request.params, "per_page", 10)), 1), self.page_cap)
        page = int(last(request.params, "page", 1))
        pages = {"current": page, "next": page + 1 if page * size < len(items) else 0, "prev": page - 1}
        query = urlencode({k: v for k, v in request.params.items() if k not in ("page", "per_page")}, True)
        start = f"{self.url}{request.path}?{query}{'&' * bool(query)}per_page={size}"
        links = [f'<{start}&page={n}>; rel="{rel}"' for rel, n in (pages | {"first": 1}).items() if n]
        return items[(page - 1) * size : page * size], {"link": ",".join(links)}

    def _get_course(self, _):
        return 200, {"id": self.course_id, "name": "Coding", "time_zone": self.time_zone}

    def _list_users(self, request):
        states = request.params.get("enrollment_state[]", ["active", "invited"])
        asked = request.params.get("enrollment_type[]") or request.params.get("enrollment_type", [])
        users = [Student(self.teacher_id, "Tess Teacher", "Teacher, Tess", "tess"), *self.students.values()]
        kinds = {s: "student_view" if s.test_student else "student" for s in users} | {users[0]: "teacher"}
        users = [user for user in users if user.state in states and (not asked or kinds[user] in asked)]
        page, headers = self._page(request, sorted(users, key=lambda user: user.sortable_name.lower()))
        # The test student is dropped after paging, so a page can be short (courses_controller.rb).
        keep = "student_view" in asked or "test_student" in request.params.get("include[]", [])
        return 200, [self._user_json(user) for user in page if keep or not user.test_student], headers

    def _all_groups(self):
        """With the id of each one's set. The course has a second set, which puts everyone together."""
        bench = Group(1, "Lab bench", [each for each in self.students.values() if not each.test_student])
        ours = sorted(self.groups, key=lambda group: group.name.lower())
        return [(9, group) for group in ours] + [(12, bench)]

    def _list_groups(self, request):
        groups = [
            {"id": group.id, "name": group.name, "group_category_id": category}
            for category, group in self._all_groups()
        ]
        return 200, *self._page(request, groups)

    def _list_members(self, request, group_id):
        """Also the inactive, whom the course's list leaves out (groups_controller.rb, users)."""
        group = next((group for _, group in self._all_groups() if group.id == group_id), None)
        if not group:
            return NOT_FOUND
        members = sorted(group.members, key=lambda user: user.sortable_name.lower())
        without = {"email"}.difference(request.params.get("include[]", []))
        return 200, *self._page(request, [self._user_json(user, without) for user in members])

    def _get_late_policy(self, _):
        self._require(self.may_grade)
        if self.late_percent is None and self.missing_percent is None:
            return NOT_FOUND
        policy = {"id": 3, "late_submission_interval": self.late_interval}
        keys = "late_submission_deduction", "late_submission_minimum_percent", "missing_submission_deduction"
        for key, value in zip(
            keys, (self.late_percent, self.late_minimum, self.missing_percent), strict=True
        ):
            policy |= {key: float(value or 0), f"{key}_enabled": value is not None}
        return 200, {"late_policy": policy}

    def _get_assignment(self, request):
        due = [self.due_at]
        if last(request.params, "override_assignment_dates") != "false":
            due += self.overrides.values()  # A teacher sees the latest (assignment_override_applicator.rb).
        same = "points_possible grading_type published anonymous_grading moderated_grading"
        return 200, {key: getattr(self, key) for key in same.split()} | {
            "id": self.assignment_id,
            "course_id": self.course_id,
            "name": "Huffman coding",
            "submission_types": ["online_upload", "online_text_entry"],
            "due_at": None if None in due else stamp(max(due)),
            "has_overrides": bool(self.overrides),
            "post_manually": self._manual(),
            "anonymize_students": self._anonymized(),
            "group_category_id": 9 if self.groups else None,
            "grade_group_students_individually": self.grade_group_students_individually,
            "in_closed_grading_period": self.closed_period,
        }

    def _list_submissions(self, request):
        self._require(self.may_grade)
        rows = [
            s for _, s in sorted(self.students.items()) if s.assigned and s.state in ("active", "invited")
        ]
        page, headers = self._page(request, rows)
        return 200, [self._submission_json(s, request.params.get("include[]", [])) for s in page], headers

    def _get_submission(self, request, user_id):
        self._require(self.may_grade)
        return 200, self._submission_json(self._find(user_id), request.params.get("include[]", []))

    def _put_submission(self, request, user_id):
        params, student = request.params, self._find(user_id)
        self._require(self.may_grade and self.published and student.assigned)
        grade, touched = last(params, "submission[posted_grade]"), [student]
        excuse = last(params, "submission[excuse]")
        if grade is not None or excuse is not None:
            self._require(not self.closed_period and not (self.moderated_grading and grade is not None))
            if student.state == "completed":
                return 400, {"error": "Student must be enrolled in the course as a student to be graded"}
            if excuse == "true" and grade is not None:
                return 400, {"error": "Cannot simultaneously grade and excuse an assignment"}
            if excuse == "true":
                self.excuse(student)
            else:
                touched = self.grade(student, self._parse_grade(grade or ""), self.teacher_id)
        # From here on Canvas means the member with the lowest id, whoever was addressed, and the grade
        # stands even if the comment fails (submissions_api_controller.rb, update).
        self._put_comment(params, touched[0])
        everyone = {"all_submissions": [self._submission_json(member, []) for member in touched]}
        return 200, self._submission_json(touched[0], ["submission_comments"]) | everyone

    def _put_comment(self, params, student):
        ids = [int(each) for each in params.get("comment[file_ids][]", []) if int(each) in self._files]
        self._require(self._uploaded.issuperset(ids))  # Unknown ids are dropped without a word.
        text, attempt = last(params, "comment[text_comment]"), last(params, "comment[attempt]")
        attempt = int(attempt) if attempt else None
        to_all = text is not None and last(params, "comment[group_comment]") in ("true", "1")
        text = (text or "").strip() or "Please see attached files." * ("comment[file_ids][]" in params)
        for member in (self._team(student) if to_all else [student]) if text else []:
            if (attempt or 0) > max(len(member.attempts), 1):
                raise Refusal(422, errors("attempt must not be larger than number of submission attempts"))
            self.comment(member, text, self.teacher_id, attempt, [self._files[each] for each in ids])

    def _begin_upload(self, request, user_id):
        self._find(user_id, but="completed")
        self._require(self.may_grade)
        name, file_id = last(request.params, "name", "file"), next(self._ids)
        self._pending[file_id] = File(
            file_id, name, None, last(request.params, "content_type", type_of(name))
        )
        params = {"key": str(file_id), "signature": f"s{file_id}"}
        return 200, {"upload_url": f"{self.files_url}/upload", "upload_params": params, "file_param": "file"}

    def _upload(self, request):
        params, key = request.params, last(request.params, "key", "")
        file = self._pending.get(int(key)) if key.isdigit() else None
        if not file or list(params)[2:] != ["file"] or last(params, "signature") != f"s{key}":
            return 403, b"The signed fields must come unchanged, and the file last."
        self._pending[file.id] = file._replace(content=last(params, "file"))
        location = f"{self.url}/api/v1/files/{file.id}"
        if self.upload_ending == "201":
            return 201, self._finish_upload(request, file.id)[1], {"Location": location}
        return 303, b"", {"Location": f"{location}/create_success?uuid=v{file.id}"}

    def _finish_upload(self, _, file_id):
        file = self._pending.get(file_id)
        if not file or file.content is None:
            return NOT_FOUND
        self._files[file_id] = file
        self._uploaded.add(file_id)
        return 200, self._file_json(file)

    def _download(self, request, file_id):
        if file_id not in self._files:
            return NOT_FOUND
        verified = self.verifiers and last(request.params, "verifier") == f"v{file_id}"
        if verified or request.authorization == f"Bearer {self.token}":
            return 302, b"", {"Location": f"{self.files_url}/blobs/{file_id}?signature=s{file_id}"}
        return 302, b"", {"Location": f"{self.url}/login"}

    def _blob(self, request, file_id):
        if file_id not in self._files or last(request.params, "signature") != f"s{file_id}":
            return 403, b"Not signed."
        return 200, self._files[file_id].content, {"Content-Type": self._files[file_id].content_type}


class _Handler(BaseHTTPRequestHandler):
    def serve(self):
        """A fault that ends in "-after" lets the request take effect, and then loses its answer."""
        canvas, url = self.server.canvas, urlsplit(self.path)
        params = parse_qs(url.query, keep_blank_values=True) | self.form()
        with canvas._lock:
            number, token = len(canvas.requests) + 1, self.headers["Authorization"]
            fault = canvas.fault(number, self.command, url.path) if canvas.fault else None
            assert fault in (None, "500", "throttle", "drop-before", "drop-after", "500-after"), fault
            request = Request(number, self.server.host, self.command, url.path, params, token, fault)
            canvas.requests.append(request)
            answer = canvas._answer(request) if not fault or fault.endswith("-after") else None
        if fault == "throttle":
            status = HTTPStatus(canvas.throttle_status)
            body = f"{status.value} {status.phrase} (Rate Limit Exceeded)\n".encode()
            self.reply(status, body, {"X-Rate-Limit-Remaining": "0.0"})
        elif fault in ("500", "500-after"):
            self.reply(500, errors("An error occurred."))
        elif not fault:
            self.reply(*answer)

    do_GET = do_PUT = do_POST = do_DELETE = serve

    def form(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        if self.headers.get_content_type() != "multipart/form-data":
            return parse_qs(body.decode(), keep_blank_values=True)
        fields = {}
        for part in (b"\r\n" + body).split(b"\r\n--" + self.headers.get_boundary().encode())[1:-1]:
            head, _, content = part[2:].partition(b"\r\n\r\n")
            name = email.message_from_bytes(head).get_param("name", header="Content-Disposition")
            fields.setdefault(name, []).append(content if name == "file" else content.decode())
        return fields

    def reply(self, status, body, headers=None):
        kind = "text/plain" if isinstance(body, bytes) else "application/json"
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        usual = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        if self.server.host == "canvas":
            usual["X-Rate-Limit-Remaining"] = "600.0"
        self.send_response(status)
        for key, value in (usual | (headers or {})).items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
