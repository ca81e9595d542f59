"""A course's staff at the command line, with scripts for programs so that it is quick."""

import csv
import json
import shlex
import shutil

from support import huffgrade, results_in, under, write
from support.classes import SPEC

STYLE = "manual: {style: {points: 5, deductions: {names: {points: 2, text: Give constants names.}}}}"


def own(name, files):
    """With a file of the student's own, so that none is another's twin."""
    return files | {"README": name}


class Staff:
    def __init__(self, folder):
        self.folder, self.out, self.students = folder, folder / "out", {}
        self.spec()

    def spec(self, rubric="", start=SPEC):
        self.write({"spec.yaml": f"{start}rubric: {{{rubric}}}"})

    def write(self, files):
        write(self.folder, files)

    def run(self, line, **options):
        """Returns all that it printed."""
        done = huffgrade(*shlex.split(line), cwd=self.folder, **options)
        self.status = done.returncode
        return done.stdout + done.stderr

    def download(self, **students):
        shutil.rmtree(self.folder / "class", ignore_errors=True)
        for name, files in students.items():
            self.write(under(f"class/{name}/", own(name, files)))
        self.students |= students

    def grade(self, flags="", status=0, killed_at=None, **students):
        """A new download of these students, or else the last one."""
        if students:
            self.download(**students)
        line = f"grade class --spec spec.yaml --out out --jobs 1 --no-diagnosis {flags}"
        return self.run(line, status=status, killed_at=killed_at)

    def mark(self, words, **options):
        return self.run(f"mark out {words} --why because", **options)

    @property
    def results(self):
        return results_in(self.out)

    @property
    def standing(self):
        """Each one's score; and with it, the kinds of any holds."""
        return {
            id: (one["score"], *(hold["kind"] for hold in one["holds"])) if one["holds"] else one["score"]
            for id, one in self.results.items()
        }

    def page(self, id):
        return (self.out / f"students/{id}.html").read_text()

    def json(self, line):
        return json.loads(huffgrade(*shlex.split(line), "--json", cwd=self.folder).stdout)

    def gradebook(self, **cells):
        """Canvas's, for every student so far."""
        rows = [
            f"{name},{1000 + number},{name},A,{cells.get(name, '')}\n"
            for number, name in enumerate(self.students | cells)
        ]
        self.write(
            {
                "book.csv": "Student,ID,SIS Login ID,Section,Huffman (1)\n    Points Possible,,,,\n"
                + "".join(rows)
            }
        )

    def export(self, flags="", **cells):
        """The column that is written, by student. `said` has what was printed."""
        self.gradebook(**cells)
        self.said = self.run(f"export out --to canvas --roster book.csv -o upload.csv {flags}")
        with (self.folder / "upload.csv").open() as upload:
            return {row[0]: row[-1] for row in list(csv.reader(upload))[2:]}
