"""Grade the submissions, and bring the file of grades and the feedback up to date."""

from pathlib import Path
from tempfile import TemporaryDirectory

from .collect import Collection, collect
from .feedback import write_feedback
from .ids import student_key
from .marks import Outcome, enter
from .notes import Notes
from .platforms import FOLDER
from .questions import write_questions
from .roster import Work, find_work
from .runs import REPAIR, Runner, last_run
from .sets import CourseworkError, points, problem_sets
from .sheet import Sheet, number
from .storage import kept_notebook, replace, unused
from .upgrade import upgrade
from .uploads import write_uploads


def grade_folder(folder: Path, grades: Path, timeout: int = 30) -> None:
    """Grade what is new or changed in a folder or zip file."""
    files = grades.with_name(f"{grades.stem}-files")
    _check_arguments(folder, grades, files, timeout)
    sheet = Sheet(grades)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        found = collect(folder, Path(scratch), _graded_folders(sheet))
        _check_found(folder, found)
        _upgrade(sheet, found, files)
        works = find_work(found.deliveries, sheet)
        _report_unmatched(sheet, works)
        runner, outcomes = Runner(files, timeout), []
        try:
            for work in works:
                print(f"{work.student}, {work.name}: ", end="", flush=True)
                outcome, stop = _grade(work, sheet, runner)
                outcomes.append(outcome)
                if stop:
                    raise CourseworkError(
                        f"Grading stopped, because the grader's packages changed while the "
                        f"notebook of {work.student} ran. {REPAIR} Then run the command again."
                    )
        finally:  # an interrupted run keeps what it has done
            _save(sheet, outcomes, found, files)
    sheet = Sheet(grades)
    for name in dict.fromkeys(row["set"] for row in sheet.graded_rows()):
        write_questions(name, [r for r in sheet.graded_rows() if r["set"] == name], files)
        write_uploads(sheet, name, works, files)
    print(f"The answers to mark are in {files / 'questions'}.")
    print(f"The pages to hand back are in {files / 'feedback'}.")


def _check_arguments(folder: Path, grades: Path, files: Path, timeout: int) -> None:
    if not folder.is_dir() and not (folder.is_file() and folder.suffix.lower() == ".zip"):
        raise CourseworkError(f"{folder} is not a folder or a zip file. Name the submissions.")
    if grades.suffix.lower() != ".csv":
        raise CourseworkError(f"The file of grades must end in .csv, and {grades} does not.")
    inside = [(grades, folder), (files, folder), (folder, files)]
    if any(inner.resolve().is_relative_to(outer.resolve()) for inner, outer in inside):
        raise CourseworkError(f"Keep {grades} and {files} apart from the submissions.")
    if timeout < 1:
        raise CourseworkError(f"The timeout must be at least 1 second, not {timeout}.")


def _graded_folders(sheet: Sheet) -> set[str]:
    rows = [row for row in sheet.graded_rows() if row["status"] == "graded"]
    return {
        row["source"].removeprefix(f"{FOLDER}: ") or sheet.student(row)
        for row in rows
        if not row["source"] or row["source"].startswith(FOLDER)
    }


def _check_found(folder: Path, found: Collection) -> None:
    for file in found.ignored:
        print(f"Ignored {file}: it is not a notebook, and its name gives no student.")
    if not any(delivery.notebooks for delivery in found.deliveries):
        unreadable = [pair for delivery in found.deliveries for pair in delivery.unreadable]
        reasons = "".join(f"\n  Could not use {file.shown}: {why}." for file, why in unreadable)
        raise CourseworkError(
            f"{folder} holds no problem set. It needs a folder for each student, with the "
            f"notebooks inside, or a download from Moodle, Canvas or Blackboard.{reasons}"
        )


def _upgrade(sheet: Sheet, found: Collection, files: Path) -> None:
    for old_name, new_name in sheet.renamed.items():
        print(f'The grader needs the name "{old_name}", so your column is now "{new_name}".')
    for was, now, name, dropped in upgrade(sheet, found):
        what = "had nothing typed in it, and is merged into" if dropped else "is now"
        print(f"The row {was}, {name} {what} that of {now}.")
        old, new = (kept_notebook(files, who, name) for who in (was, now))
        if old.exists():  # it moves, so that nobody marks an attempt that does not count
            if not dropped and not new.exists():
                replace(new, old.read_bytes())
            backups = files / "backups" / old.parent.name
            backups.mkdir(parents=True, exist_ok=True)
            old.rename(unused(backups / old.name))
            if not any(old.parent.iterdir()):
                old.parent.rmdir()


def _report_unmatched(sheet: Sheet, works: list[Work]) -> None:
    matched = {(student_key(work.student), work.name) for work in works}
    sets = {work.name for work in works if not work.stale}
    for key, row in sheet.rows.items():
        if row["set"] not in problem_sets() or (row["set"] in sets and key not in matched):
            print(f"Kept the row for {row['student']}, {row['set']}: it matches no submission.")


def _grade(work: Work, sheet: Sheet, runner: Runner) -> tuple[Outcome, bool]:
    """Return the outcome of some work, and whether grading must stop."""
    row = sheet.find(work.student, work.name, work.source) or dict.fromkeys(sheet.columns, "")
    if work.cells is None:
        runner.keep_files(work)
        kept = row["auto"] and work.status != "ambiguous"
        result = "no notebook here, so the row is kept." if kept else f"{work.status}."
        print(result, *work.notes)
        return Outcome(work), False

    last = last_run(runner.files, work.student, row)
    changed = bool(row["status"]) and not runner.same_work(work, work.cells, row)
    # A row that an earlier version overwrote with "missing" has a mark, and no fingerprint.
    protected = row["fingerprint"] or (row["status"] == "missing" and row["auto"])
    older = last and work.attempt[:1] == last.attempt[:1] and work.attempt < last.attempt
    if changed and row["code"] and protected and (work.stale or older):
        what = "came with a later set" if work.stale else "is an earlier attempt"
        held = (
            f"Another notebook {what}, and was not graded. To grade it, empty the fingerprint."
        )
        print(held)
        return Outcome(work, held=held), False

    runner.keep_files(work)
    run = runner.run(work, work.cells, last)
    if run is last:
        print("unchanged.")
    else:
        result = "crashed." if run.code is None else f"graded, {run.code:g} for the code."
        print(result, *work.notes, *run.notes)
    return Outcome(work, run, changed), run is not last and bool(run.tampered)


def _save(earlier: Sheet, outcomes: list[Outcome], found: Collection, files: Path) -> None:
    """Enter the outcomes in the file as it is now, since marking may have gone on meanwhile."""
    notes = Notes(files / "runs" / "notes.json")
    try:
        sheet = Sheet(earlier.path)
        upgrade(sheet, found)
        remarks = [enter(sheet, outcome, notes) for outcome in outcomes]
        totals = {key: row["total"] for key, row in sheet.rows.items()}
        replace(sheet.path, sheet.encode(), files / "backups")
    except (CourseworkError, OSError) as error:  # on Windows, an open spreadsheet locks it
        for outcome in outcomes:
            enter(earlier, outcome, notes)
        spare = unused(earlier.path)
        spare.write_bytes(earlier.encode())
        raise CourseworkError(
            f"{earlier.path} is unchanged, and this run's results are in {spare}. {error}"
        ) from None
    finally:
        notes.save()
    write_feedback(sheet, files)
    for outcome, said in zip(outcomes, remarks, strict=True):
        if said:
            print(f"{outcome.work.student}, {outcome.work.name}:", *said)
    for key, row in sheet.rows.items():
        if totals[key].replace(",", ".") not in ("", row["total"].replace(",", ".")):
            now = row["total"] or "empty"
            print(f"{row['student']}, {row['set']}: The total was {totals[key]}, and is {now}.")
    rows = sheet.graded_rows()
    for row in rows:
        if abs(number(row, "adjustment") or 0) > points(row["set"]).total:
            print(
                f"{row['student']}, {row['set']}: Check the adjustment of {row['adjustment']}, "
                "which is more than the whole set is worth."
            )
    unfinished = sum(not row["total"] for row in rows)
    print(f"{sheet.path}: {unfinished} of {len(rows)} rows still lack a mark.")
