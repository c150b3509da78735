"""The files that Moodle and Canvas import: a CSV file of marks, and a zip file of pages.

Moodle reads them in mod/assign/feedback: offline/importgradeslib.php, file/importziplib.php.
Canvas does in lib/gradebook_importer.rb, and in Assignment's generate_comments_from_files.
"""

import csv
import io
import re
import zipfile
from pathlib import Path

from nbformat import v4

from .feedback import page
from .groups import GROUP
from .ids import as_prose, as_text, student_key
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
    members = _members(folder / "worksheet.csv")
    marks: dict[str, list[list[str]]] = {MOODLE: [], CANVAS: []}
    pages: dict[str, dict[str, bytes]] = {MOODLE: {}, CANVAS: {}}
    for row in sheet.graded_rows():
        origin = sheet.origin(row)
        if row["set"] != name or not row["total"] or not origin or origin.platform not in marks:
            continue
        label, total = as_text(as_prose(sheet.student(row))), f"{number(row, 'total'):g}"
        numbers = [origin.number] * origin.number.isdecimal()
        if origin.platform == MOODLE and (members or GROUP in row["notes"]):
            group = "" if NAMESAKE in row["notes"] else _as_filed(origin.name)
            numbers = members.get(group) or members.get(f"#{origin.number}", [])
        if doubt := _doubt(sheet, row, numbers):
            print(f"{row['student']}, {name}: Not in the files to upload, since {doubt}.")
        elif origin.platform == MOODLE:
            for n in numbers:
                marks[MOODLE].append([f"Participant {n}", label, total, ""])
                inside = f"Participant_{n}_assignsubmission_file_feedback.html"
                pages[MOODLE][inside] = page(sheet, row, files).encode()
        else:
            marks[CANVAS].append([label, origin.number, "", total])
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


def _doubt(sheet: Sheet, row: Row, numbers: list[str]) -> str:
    extra = [EXTRA.search(r["notes"]) for r in sheet.graded_rows() if r["set"] == row["set"]]
    if any(found and found[1] == sheet.student(row) for found in extra):
        return "the student has an extra row"
    if row["status"] != "graded" and number(row, "code") == number(row, "auto"):
        return "the code mark is for an earlier notebook"
    if not 0 <= (number(row, "total") or 0) <= points(row["set"]).total:
        return "the total is out of range"
    return "" if numbers else "its number is unknown (a group on Moodle needs worksheet.csv)"


def _as_filed(name: str) -> str:
    """Return a group's name as Moodle writes it in the name of a file."""
    return student_key(re.sub(r"""[&<>"`|':\\/]""", "", name).replace("_", " "))


def _members(worksheet: Path) -> dict[str, list[str]]:
    """Return the numbers in Moodle's grading worksheet, by group, or else each by itself."""
    found: dict[str, list[str]] = {}
    for row in csv.DictReader(read_lines(worksheet)):
        if not (who := re.fullmatch(r"Participant (\d+)", row.get("Identifier") or "")):
            raise CourseworkError(f"Download {worksheet} again, in English. Do not edit it.")
        found.setdefault(_as_filed(row.get("Group") or f"#{who[1]}"), []).append(who[1])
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
