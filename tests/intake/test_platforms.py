"""Downloads and gradebooks in other languages and settings, and what their importers would refuse."""

import io

import openpyxl
import pytest

from huffgrade import UsageError
from huffgrade._roster.download import open_class
from huffgrade._roster.platforms.base import points
from support import undiagnosed, write, zip_of
from support.classes import RIGHT, SIX, flat, workbook

MOODLE = ("Ada Alden_501_assignsubmission_file/", "Bo Birch_502_assignsubmission_file/")
CANVAS = ("aldenada_1001_5001_", "birchbo_1002_5002_")
BLACKBOARD = ("Huffman_ada_attempt_2026-02-03-10-00-00_", "Huffman_bo_attempt_2026-02-03-10-00-00_")
BRIGHTSPACE = ("71-9 - Ada Alden - Feb 3, 2026 1001 PM/", "72-9 - Bo Birch - Feb 3, 2026 1101 PM/")
WORKSHEET = "Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed,Last modified (grade)\n"

# Each has Ada, Bo and Cy, who handed in nothing, in that order; and its column is out of 24.
BOOKS = {
    "moodle in German": (
        "moodle",
        MOODLE,
        "\ufeffID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,Zuletzt geändert (Bewertung)\n"
        'Teilnehmer/in501,Ada Alden,a@example.org,Abgegeben,,"24,00",-\n'
        'Teilnehmer/in502,Bo Birch,b@example.org,Abgegeben,,"24,00",-\n'
        'Teilnehmer/in503,Cy Cole,c@example.org,Keine Abgabe,,"24,00",-\n',
    ),
    "moodle in Japanese": (
        "moodle",
        MOODLE,
        "ID,フルネーム,メールアドレス,ステータス,評点,最大評点,評定は変更可能です。,最終更新日時\n"
        "参加者501,Ada Alden,a@example.org,提出済み,,24.00,Yes,-\n参加者502,Bo Birch,b@example.org,提出済み,,24.00,Yes,-\n"
        "参加者503,Cy Cole,c@example.org,提出なし,,24.00,Yes,-\n",
    ),
    "moodle, blind, in Spanish": (
        "moodle",
        ("Participante_501_assignsubmission_file/", "Participante_502_assignsubmission_file/"),
        'Identificador,Estado,Calificación,Calificación máxima\nParticipante501,Enviado,,"24,00"\n'
        'Participante502,Enviado,,"24,00"\nParticipante503,Sin entrega,,"24,00"\n',
    ),
    "moodle groups whose names have the same words": (
        "moodle",
        ("Lab 1 Team 2_503_assignsubmission_file/", "Lab 2 Team 1_501_assignsubmission_file/"),
        "Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (grade)\n"
        "Participant 501,Ada Alden,Submitted,Lab 1: Team_2,,24.00,-\nParticipant 502,Bo Birch,Submitted,Lab 2 Team 1,,24.00,-\n"
        "Participant 503,Cy Cole,No submission,Team 2 Lab 1,,24.00,-\n",
    ),
    "moodle groups, blind, in French": (
        "moodle",
        ("Rouge_502_assignsubmission_file/", "Bleu_503_assignsubmission_file/"),
        'Identifiant,Statut,Groupe,Note,Note maximale\nParticipant501,Remis,Rouge,,"24,00"\n'
        'Participant502,Remis,Bleu,,"24,00"\nParticipant503,Pas de travail remis,Vert,,"24,00"\n',
    ),
    "canvas with split names": (
        "canvas",
        CANVAS,
        "LastName,FirstName,ID,SIS User ID,SIS Login ID,Section,Huffman (4711)\n    Points Possible,,,,,,24.00\n"
        "Alden,Ada,1001,s1,ada,A,\nBirch,Bo,1002,s2,bo,A,\nCole,Cy,1003,s3,cy,B,\n",
    ),
    "canvas with notes, posting and totals, in French": (
        "canvas",
        CANVAS,
        "Étudiant;ID;SIS User ID;Section;Remarques;Huffman (4711);Note actuelle (Automne)\n;;;;;Publication manuelle;\n"
        "    Points possibles;;;;;24,00;(lecture seule)\n"
        "Alden, Ada;1001;s1;A;;;50,00\nBirch, Bo;1002;s2;A;;;\nCole, Cy;1003;s3;B;;;\n",
    ),
    "canvas with old late marks": (
        "canvas",
        ("alden--ada_late_1001_5001_", "birch_bo_1002_5002_"),
        'Student,ID,Section,Huffman (4711)\nPoints Possible,,,24\n"Alden, Ada",1001,A,\n"Birch, Bo",1002,A,\nCy Cole,1003,A,\n',
    ),
    "canvas as a workbook": (
        "canvas",
        CANVAS,
        workbook(
            'Student,ID,Section,Huffman (4711)\nPoints Possible,,,24\n"Alden, Ada",1001,A,\nBo Birch,1002,A,\nCy Cole,1003,A,\n'
        ),
    ),
    "blackboard in German": (
        "blackboard",
        tuple(name.replace("attempt", "Versuch") for name in BLACKBOARD),
        (
            '"Nachname"\t"Vorname"\t"Benutzername"\t"Teilnehmer-ID"\t"Huffman [Gesamtpunktzahl: 24 Punkte] |444"\r\n'
            '"Alden"\t"Ada"\t"ada"\t"s1"\t""\r\n"Birch"\t"Bo"\t"bo"\t"s2"\t""\r\n"Cole"\t"Cy"\t"cy"\t""\t""\r\n'
        ).encode("utf-16"),
    ),
    "brightspace in French": (
        "brightspace",
        ("71-9 - Ada Alden - 3 février 2026 2201/", "72-9 - Bo Birch - 3 févr. 2026 23h01 - "),
        "Identifiant,Nom d'utilisateur,Nom,Prénom,Courriel,Huffman Note en points <Numérique PointsMax:24>,Fin de ligne\n"
        "#s1,#ada,Alden,Ada,a@example.org,,#\n#s2,#bo,Birch,Bo,b@example.org,,#\n#s3,#cy,Cole,Cy,c@example.org,,#\n",
    ),
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_gradebook_is_known_by_its_structure(desk, name):
    kind, (ada, bo), book = BOOKS[name]
    results = desk.grade(flat(ada, RIGHT) | flat(bo, SIX), book)
    assert (desk.results.platform, [entry.hold for entry in results.values()]) == (kind, ["", "", ""])
    cells, filled = desk.export(kind, book)
    assert cells[-3:] == ["10", "6", "0"]
    assert filled.warnings == [
        "The column is out of 24, but the scores are out of 10. To scale them, add --out-of 24."
    ]


def test_moodles_own_gradebook_export_is_read(desk):
    book = (
        "First name,Last name,ID number,Email address,Assignment: Huffman (Real),Assignment: Huffman (Percentage),"
        "Quiz: One (Real),Course total (Real)\nAda,Alden,s1,a@example.org,-,-,3,3\nBo,Birch,501,b@example.org,-,-,-,-\n"
    )
    desk.grade(flat(MOODLE[0], RIGHT), book)
    assert desk.export("moodle", book)[0] == ["10", "0"]
    with pytest.raises(UsageError, match="grading worksheet"):
        desk.export("moodle", "name,mark\nAda,1\n")


def test_a_student_whom_the_worksheet_shows_as_submitted_gets_no_zero(desk):
    _, (ada, _), book = BOOKS["moodle in German"]
    results = desk.grade(flat(ada, RIGHT), book)
    assert "the gradebook says 'Abgegeben'" in results["502"].hold
    assert results["503"].hold == ""


def test_brightspaces_own_numbers_are_nobodys_id(desk):
    book = "OrgDefinedId,Username,Huffman Points Grade,End-of-Line Indicator\n#6500,#ada,,#\n#0071,#bo,,#\n"
    desk.grade(flat(BRIGHTSPACE[0], RIGHT), book)
    cells, filled = desk.export("brightspace", book)
    assert cells == ["", ""]
    assert "export it with the names" in filled.unmatched[0]


@pytest.mark.parametrize(
    ("stamps", "latest"),
    [
        (["3 February, 2026 1001 PM", "12 January, 2026 901 AM"], "2026-02-03 22:01:00"),
        (["Tuesday, February 3, 2026 1201 AM", "Monday, February 2, 2026 1201 PM"], "2026-02-03 00:01:00"),
        (["2026-02-03 2201", "2026-02-03 901"], "2026-02-03 22:01:00"),
        (["03-02-2026 10_01 p.m.", "13-01-2026 9_01 a.m."], "2026-02-03 22:01:00"),
        (["3 de febrero de 2026 2201", "31 de enero de 2026 2201"], "2026-02-03 22:01:00"),
        (["3. März 2026 2201", "28. Februar 2026 2201"], "2026-03-03 22:01:00"),
        (["03-02-2026 2201", "03-02-2026 2101"], "None"),
    ],
)
def test_brightspace_dates_in_the_users_format(tmp_path, stamps, latest):
    files = {f"71-9 - Ada Alden-Ash - {stamp}/{order}.c": "" for order, stamp in enumerate(stamps)}
    with open_class(write(tmp_path, files)) as source:
        (handin,) = source.handins
    assert (source.platform, handin.who.name, str(handin.who.submitted)) == (
        "brightspace",
        "Ada Alden-Ash",
        latest,
    )
    assert [entry.path for entry in handin.entries if entry.path] == ["0.c"]


def test_a_translated_receipt_gives_names_and_file_names(tmp_path):
    stem = "HW_2_a_b_intento_2026-02-03-10-00-00"
    receipt = f"Nombre: Ada Alden (a_b)\nArchivos:\n\tNombre original: my huff.c\n\tNombre de archivo: {stem}_my20huff.c\n"
    with open_class(write(tmp_path, {f"{stem}.txt": receipt, f"{stem}_my20huff.c": ""})) as source:
        (handin,) = source.handins
    assert (handin.who.label, handin.entries[-1].path) == ("Ada Alden (a_b)", "my huff.c")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,000", 1000),
        ("1.000", 1000),
        ("1 000,50", 1000.5),
        ("1,000.00", 1000),
        ("24,00", 24),
        ("0.125", 0.125),
        ("EX", None),
    ],
)
def test_full_marks_in_any_locale(text, value):
    assert points(text) == value


def test_blackboards_thousands(desk):
    desk.grade(flat(BLACKBOARD[0], RIGHT))
    book = '"Last Name","First Name","Username","Huffman [Total Pts: 1,000 Score] |444"\n"Alden","Ada","ada",""\n'
    assert "add --out-of 1000" in desk.export("blackboard", book)[1].warnings[0]


@pytest.mark.parametrize(
    ("kind", "names", "book", "column", "warning"),
    [
        (
            "moodle",
            MOODLE,
            WORKSHEET + "Participant 501,Ada Alden,Submitted,,10.00,Yes,-",
            None,
            "over the maximum: Ada",
        ),
        ("moodle", MOODLE, WORKSHEET + "Participant 501,Ada Alden,Submitted,,20.00,No,-", None, "locked"),
        (
            "moodle",
            MOODLE,
            WORKSHEET + 'Participant 501,Ada Alden,Submitted,,"Fail\nPass",Yes,-',
            None,
            "on a scale",
        ),
        (
            "moodle",
            MOODLE,
            "Identifier,Full name,Grade\nParticipant 501,Ada Alden,",
            None,
            "Last modified (grade)",
        ),
        ("canvas", CANVAS, "Student,ID,Final Score\nAda Alden,1001,", "Final Score", "Canvas will ignore"),
        (
            "blackboard",
            BLACKBOARD,
            "Last Name,First Name,Username,Huffman\nAlden,Ada,ada,",
            "Huffman",
            "worth 0 points",
        ),
        (
            "brightspace",
            BRIGHTSPACE,
            "OrgDefinedId,Last Name,First Name,Huffman Points Grade <Numeric MaxPoints:10>,End-of-Line Indicator\n#1,Alden,Ada,,#",
            None,
            "Can Exceed",
        ),
    ],
)
def test_what_the_importer_would_refuse_is_said(desk, kind, names, book, column, warning):
    (id,) = desk.grade(flat(names[0], RIGHT))
    desk.grade(flat(names[0], RIGHT), marks=f"id,adjust\n{id},2")
    assert any(warning in line for line in desk.export(kind, book, column)[1].warnings)


CLASSROOM = (
    "identifier,github_username,github_id,name\ns1001,octo-cat,11,Bo Wu\nalee,cat,12,\ncy@example.org,,,\n"
)


@pytest.mark.parametrize(
    "folders", [("s1001", "alee"), ("Octo-Cat", "cat"), ("huffman-2-octo-cat", "huffman-2-cat")]
)
def test_github_classrooms_roster(desk, folders):
    results = desk.grade(flat(f"{folders[0]}/", RIGHT) | flat(f"{folders[1]}/", SIX), CLASSROOM)
    assert set(results) == {*folders, "cy@example.org"}
    book = "Student,ID,SIS Login ID,Huffman (1)\nBo Wu,1,s1001,\nAnn Lee,2,alee,\nCy Po,3,cy@example.org,\nCat,4,cat,\n"
    assert desk.export("canvas", book)[0] == ["10", "6", "0", ""]


def test_a_repository_that_fits_two_accounts_is_held(desk):
    assert "could belong to any of" in desk.grade(flat("hw-octo-cat/", RIGHT), CLASSROOM)["hw-octo-cat"].hold


def test_a_classroom_groups_repository_goes_to_its_members(desk):
    roster = "identifier,github_username,github_id,name,group_name\ns1,a,1,,Team One\ns2,b,2,,Team One\ns3,c,3,,Other\n"
    results = desk.grade(flat("hw-team-one/", RIGHT), roster)
    assert [person.keys for person in results["hw-team-one"].members] == [("s1",), ("s2",)]


def test_plain_ids_that_end_in_a_number_are_not_moodles(desk):
    roster = "id,name,section,grade\nstudent1,Ada,1,\nstudent2,Bo,1,\n"
    assert set(desk.grade(flat("student1/", RIGHT), roster)) == {"student1", "student2"}


def test_marks_in_a_workbook_in_the_output_folder_are_used(desk):
    marks = workbook("Week 5\n\nid,report,comment\n007,4.5,=A1 is text", Notes="nothing here")
    marks = changed(marks, C4="très bien")
    write(desk.out, {"marks.xlsx": marks})
    result = desk.grade(flat("007/", RIGHT), rubric="{manual: {report: 5}}")["007"]
    assert (result.score, result.comment) == (14.5, "très bien")
    write(desk.out, {"marks.csv": "id,report\n7,4"})
    with pytest.raises(
        UsageError, match=r"marks\.xlsx:4: .* report 4.5 here, and report 4 in .*marks\.csv:2"
    ):
        desk.grade(flat("007/", RIGHT), rubric="{manual: {report: 5}}")


def changed(content, number_format=None, **cells):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for place, value in cells.items():
        book.active[place] = value
        book.active[place].number_format = number_format or "General"
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("marks", "error"),
    [
        (changed(workbook("id,adjust\na,1"), B2="=1+1"), "the formula in B2 has no stored value"),
        (changed(workbook("id,adjust\n\na,1"), "0%", B3=0.85), "marks:3: adjust: .* found '85%'"),
        (workbook("id,adjust\na,1", Evening="id,adjust\nb,1"), "'Sheet' and 'Evening' could each be meant"),
        (zip_of({"content.xml": ""}), "not an .xlsx workbook"),
    ],
    ids=["a formula never computed", "a percentage", "two sheets", "another kind of file"],
)
def test_a_workbook_that_could_be_misread_is_refused(desk, marks, error):
    with pytest.raises(UsageError, match=error):
        desk.grade(flat("a/", RIGHT), marks=marks)


def test_a_workbook_is_exported_as_text_unless_a_workbook_is_asked_for(desk):
    _, (ada, _), book = BOOKS["canvas as a workbook"]
    desk.grade(flat(ada, RIGHT))
    words = ["export", "out", "--to", "canvas", "--roster", "book.xlsx"]
    undiagnosed.huffgrade(*words, cwd=write(desk.folder, {"book.xlsx": book}))
    assert '"Alden, Ada",1001,A,10\n' in (desk.out / "canvas.csv").read_text()
    undiagnosed.huffgrade(*words, "-o", "up.xlsx", cwd=desk.folder)
    sheet = openpyxl.load_workbook(desk.folder / "up.xlsx").active
    assert [cell.value for cell in sheet["D"]] == ["Huffman (4711)", 24, 10, None, None]


@pytest.mark.parametrize("name", ["moodle in German", "canvas with split names"])
def test_a_row_of_totals_is_no_student_and_no_maximum(desk, name):
    kind, (ada, bo), book = BOOKS[name]
    book += "Total,,,,16,,72\n"
    assert len(desk.grade(flat(ada, RIGHT) | flat(bo, SIX), book)) == 3
    assert "out of 24," in desk.export(kind, book)[1].warnings[0]


ROSTER_50 = """username,first_name,last_name,email,section,github_id,role
Ann,Ann,A,ann@example.org,,1,student
mary-ann,Mary,M,,,2,student
cy,Cy,C,,,3,
prof,Pat,P,,,4,teacher
,Di,D,di@example.org,,,student
"""


def test_classroom_50s_roster_has_only_the_students(desk):
    results = desk.grade(flat("cs-1-huff-ann/", RIGHT) | flat("cs-1-huff-mary-ann/", SIX), ROSTER_50)
    assert {one.name: (one.score, one.hold) for one in results.values()} == {
        "Ann A": (10, ""),
        "Mary M": (6, ""),
        "Cy C": (0, ""),
        "Di D": (0, ""),
    }


def test_classroom_50s_download_names_the_owners_for_any_gradebook(desk):
    pushed = "https://github.com/org/cs-1-huff-group-1/compare/a...b"
    scores = f"username,first_name,last_name,email,review_url\nann,Ann,A,ann@example.org,{pushed}\n"
    scores += f"ann,Ann,A,ann@example.org,{pushed}\ncy,Cy,C,,{pushed}\nmary-ann,Mary,M,,\n"
    download = flat("cs-1-huff-group-1/", SIX | {".classroom50.yaml": ""}) | flat(
        "cs-1-huff-mary-ann/", RIGHT
    )
    download |= {"scores.csv": scores}
    first = desk.grade(download, ROSTER_50)["cs-1-huff-group-1"]
    assert [person.name for person in first.members] == ["Ann A", "Cy C"]
    assert desk.grade(download | {"cs-1-huff-group-1/result.json": "{}"})[first.id].checksum == first.checksum
    book = 'Student,ID,Section,Huffman (1)\n"A, Ann",11,,\n"C, Cy",12,,\n"M, Mary",13,,\n'
    assert desk.export("canvas", book)[0] == ["6", "6", "10"]


def test_a_table_of_groups_can_name_a_repository_by_its_end(staff):
    staff.write(
        {"roster.csv": ROSTER_50, "groups.csv": "group,id\ngroup-1,ann\ngroup-1,cy\ngroup-11,mary-ann\n"}
    )
    staff.grade(
        "--roster roster.csv --groups groups.csv", **{"cs-huff-group-1": SIX, "cs-huff-group-11": RIGHT}
    )
    assert staff.standing == {"cs-huff-group-1": 6, "cs-huff-group-11": 10, "di@example.org": 0}
