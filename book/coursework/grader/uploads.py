"""The files that Moodle and Canvas import: a CSV file of marks, and a zip file of pages.

Moodle reads them in mod/assign/feedback: offline/importgradeslib.php, file/importziplib.php.
Canvas does in lib/gradebook_importer.rb, and in Assignment's generate_comments_from_files.
"""

import csv
import io
import re
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

from nbformat import v4

from .feedback import page
from .groups import MEMBER
from .ids import as_prose, as_text, student_key
from .marks import OLDER
from .notebooks import plain_notebook
from .platforms import CANVAS, MOODLE, Origin
from .roster import NAMESAKE, Work
from .sets import CourseworkError, points
from .sheet import Row, Sheet, number, read_lines
from .storage import replace
from .upgrade import EXTRA


def write_uploads(sheet: Sheet, name: str, works: list[Work], files: Path) -> None:
    """Write a set's files for each platform that it came from, and say who is left out."""
    folder, full = files / "upload" / name, points(name).total
    uploads = {student_key(work.student): work.upload for work in works if work.name == name}
    marks: dict[str, list[list[str]]] = {MOODLE: [], CANVAS: []}
    pages: dict[str, dict[str, bytes]] = {MOODLE: {}, CANVAS: {}}
    for row, platform, n in _recipients(sheet, name, folder / "worksheet.csv"):
        label, total = as_text(as_prose(sheet.student(row))), f"{number(row, 'total'):g}"
        if platform == MOODLE:
            marks[MOODLE].append([f"Participant {n}", label, total, ""])
            inside = f"Participant_{n}_assignsubmission_file_feedback.html"
            pages[MOODLE][inside] = page(sheet, row, files).encode()
        else:
            marks[CANVAS].append([label, n, "", total])
            if upload := uploads.get(student_key(row["student"])):
                pages[CANVAS] |= _for_canvas(upload, page(sheet, row, files, typeset=False))
    headers = {
        MOODLE: [["Identifier", "Full name", "Grade", "Last modified (grade)"]],
        CANVAS: [["Student", "ID", "Section", name], ["Points Possible", "", "", f"{full:g}"]],
    }
    for platform, header in headers.items():
        table = io.StringIO()
        csv.writer(table).writerows(header + marks[platform])
        for file, content, entries in [
            (folder / f"{platform}-marks.csv", table.getvalue().encode(), marks[platform]),
            (folder / f"{platform}-feedback.zip", _zipped(pages[platform]), pages[platform]),
        ]:
            if entries:
                replace(file, content)
                print(f"To upload, for {len(entries)} of the class: {file}")
            else:
                file.unlink(missing_ok=True)


def _recipients(sheet: Sheet, name: str, worksheet: Path) -> list[tuple[Row, str, str]]:
    """Return each finished row with its platform and a student's number, unless in doubt."""
    origins = [(row, sheet.origin(row)) for row in sheet.graded_rows()]
    known = [(row, who) for row, who in origins if who and who.platform in (MOODLE, CANVAS)]
    platforms = {who.platform for row, who in known if row["set"] == name}
    # Work that came in a folder goes to whom the student's other rows name.
    people = {student_key(row["student"]): who.person for row, who in known}
    people |= {student_key(row["student"]): who for row, who in known if row["set"] == name}
    rows = [row for row, _ in origins if platforms and row["set"] == name and row["total"]]
    listed, found = _read_worksheet(worksheet), []
    if rows and MOODLE in platforms and not listed:  # a download does not tell a group's number
        worksheet.parent.mkdir(parents=True, exist_ok=True)
        print(f"For files to upload, save Moodle's grading worksheet as {worksheet}.")
        rows = rows if CANVAS in platforms else []
    for row in rows:
        who = people.get(student_key(row["student"]), Origin(MOODLE, sheet.student(row)))
        numbers = [who.number] * who.number.isdecimal()
        if who.platform == MOODLE:
            named = who.number and NAMESAKE not in row["notes"]
            group = listed.get(("group", _as_filed(who.name)), []) if named else []
            alone = listed.get(("person", who.number or _as_filed(who.name)), [])
            numbers = group or alone * (len(alone) == 1)
        if doubt := _doubt(sheet, row) or "its number is unknown" * (not numbers):
            print(f"{row['student']}, {name}: Not in the files to upload, since {doubt}.")
            continue
        if "Could not use" in row["notes"]:
            print(f"{row['student']}, {name}: Before you upload, see the file in the notes.")
        found += [(row, who.platform, n) for n in numbers]
    count = Counter(item[1:] for item in found)
    for row, _, n in (item for item in found if count[item[1:]] > 1):
        print(f"{row['student']}, {name}: Not in the files to upload, since two rows have {n}.")
    return [item for item in found if count[item[1:]] == 1]


def _doubt(sheet: Sheet, row: Row) -> str:
    extra = [EXTRA.search(r["notes"]) for r in sheet.graded_rows() if r["set"] == row["set"]]
    stale = row["status"] != "graded" and number(row, "code") == number(row, "auto")
    total = number(row, "total") or 0
    doubts = {
        "it has an extra row": sheet.student(row) in [found[1] for found in extra if found],
        "the code mark is for an earlier notebook": stale,
        "its written marks are old: check them, and delete that note": OLDER in row["notes"],
        "the student may be in a group": MEMBER in row["notes"],
        "the total is out of range": not 0 <= total <= points(row["set"]).total,
    }
    return next((doubt for doubt, holds in doubts.items() if holds), "")


def _as_filed(name: str) -> str:
    """Return a name as Moodle writes it in the name of a file."""
    return student_key(re.sub(r"""[&<>"`|':\\/]""", "", name).replace("_", " "))


def _read_worksheet(path: Path) -> dict[tuple[str, str], list[str]]:
    """Return Moodle's numbers by group or, if there is none, by themselves and by name."""
    found = defaultdict(list)
    for row in csv.DictReader(read_lines(path), restval=""):
        if not (who := re.fullmatch(r"Participant (\d+)", row.get("Identifier", ""))):
            raise CourseworkError(f"Download {path} again, in English. Do not edit it.")
        alone = [("person", who[1]), ("person", _as_filed(row.get("Full name", "")))]
        for key in [("group", _as_filed(row["Group"]))] if row.get("Group") else alone:
            found[key].append(who[1])
    return found


def _for_canvas(upload: Origin, html: str) -> dict[str, bytes]:
    """Return a page as the kind of file that was handed in, whose name Canvas will give it."""
    body = html[html.index("<main>") : html.index("</body>")]
    output = v4.new_output("display_data", {"text/html": body})
    content = plain_notebook([v4.new_code_cell(outputs=[output])])
    kind = Path(upload.file).suffix.lower()
    forms = {".ipynb": content, ".zip": _zipped({"feedback.ipynb": content})}
    file = f"feedback_{upload.number}_{int(upload.attempt)}_page{kind}"
    return {file: forms[kind]} if kind in forms else {}


def _zipped(contents: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file, content in contents.items():
            archive.writestr(zipfile.ZipInfo(file), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
