"""Decide whose each delivery is, and which of a student's attempts counts."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from .archives import Entry
from .batches import place
from .collect import Delivery
from .groups import GROUP, find_groups
from .ids import student_key
from .notebooks import Cell, content
from .platforms import BLACKBOARD, CANVAS, FOLDER, MOODLE, Origin, from_source
from .sets import CourseworkError, problem_sets, set_of_file
from .sheet import Sheet

NAMESAKE = (
    "Two students have this name, and Moodle numbers them anew in each assignment. "
    "Check who is who, and rename the rows if you wish."
)


@dataclass
class Work:
    """What one student handed in for one set."""

    student: str
    name: str
    source: str
    notes: list[str] = field(default_factory=list)
    status: str = "missing"  # unless there are cells to grade
    cells: list[Cell] | None = None
    attempt: str = ""
    stale: bool = False  # it came with a later set
    upload: Origin | None = None  # the file to which Canvas can attach a page
    files: list[Entry] = field(default_factory=list)  # for the marker


class Names:
    """Gives each student the name that their rows already have, and keeps namesakes apart."""

    def __init__(self, sheet: Sheet, numbered: Iterable[tuple[Origin, str]]) -> None:
        self.known: dict[tuple[object, str], str] = {}
        claims = list(numbered)
        for row in sheet.rows.values():
            if origin := sheet.origin(row):
                keys = [(origin.source, row["set"]), (origin.source, ""), (origin.person, "")]
                if origin.platform == CANVAS and row["status"] != "missing":
                    keys.append((origin.number, row["set"]))
                self.known |= dict.fromkeys(keys, sheet.student(row))
                claims.append((origin, row["set"]))
        numbers = defaultdict(set)
        for origin, name in claims:
            if origin.platform == MOODLE and origin.number:
                numbers[student_key(origin.name), name].add(origin.number)
        self.shared = {key for (key, _), found in numbers.items() if len(found) > 1}

    def has_namesake(self, origin: Origin) -> bool:
        return origin.platform == MOODLE and student_key(origin.name) in self.shared

    def of(self, origin: Origin, name: str, numbered: bool) -> tuple[str, str]:
        """Return the columns student and source of the row for a set."""
        source = (origin if numbered or self.has_namesake(origin) else origin.person).source
        if known := self.known.get((source, name)):
            return known, source
        if self.has_namesake(origin):
            return self.known.get((source, ""), f"{origin.name} ({origin.number})"), source
        nameless = self.known.get((replace(origin.person, name=""), ""))  # in older files
        student = self.known.get((origin.person, ""), nameless or origin.student)
        # Canvas files a group under one member's number, so only within a set is it one row.
        if origin.platform == CANVAS and numbered:
            student = self.known.setdefault((origin.number, name), student)
        return student, source


def find_work(deliveries: list[Delivery], sheet: Sheet) -> list[Work]:
    """Return every student's work on every set that is due, and on any other handed in."""
    _refuse_lookalikes(deliveries)
    due = place(deliveries)
    claims = [(d.origin, name) for d in deliveries for name in d.numbered]
    names = Names(sheet, claims)
    works: dict[tuple[str, str], Work] = {}
    parts = defaultdict(list)
    for item in deliveries:
        origin = item.origin
        concerned = (item.homes or set(due)) | set(item.notebooks)
        rows = concerned | set(due)
        if names.has_namesake(origin):  # who is known only within one assignment
            rows = item.numbered | set(item.notebooks) or concerned
        for name in rows:
            student, source = names.of(origin, name, name in item.numbered)
            key = student_key(student), name
            work = works.setdefault(key, Work(student, name, source))
            if name in concerned:
                parts[key].append(item)
                if name in item.numbered:
                    work.source = source
            if names.has_namesake(origin) and NAMESAKE not in work.notes:
                work.notes.append(NAMESAKE)
    groups = find_groups(sheet, claims)
    teams = {x for pair, note in groups.items() if note == GROUP for x in pair}  # and sets
    for key, work in list(works.items()):
        who = (from_source(work.source) or Origin(FOLDER, "")).person
        if (who, work.name) in groups:
            work.notes.append(groups[who, work.name])
        elif not parts[key] and who in teams and work.name not in teams:
            del works[key]  # a group is not missing from a set that was done alone
        _choose(work, parts[key])
        _list_the_rest(work, parts[key])
    order = sorted(works, key=lambda key: (key[0], problem_sets().index(key[1])))
    return [works[key] for key in order]


def _refuse_lookalikes(deliveries: list[Delivery]) -> None:
    by_key: dict[str, str] = {}
    for name in (d.origin.name for d in deliveries if d.origin.platform == FOLDER):
        if (other := by_key.setdefault(student_key(name), name)) != name:
            raise CourseworkError(f'"{other}" and "{name}" are too alike. Rename one.')


def _choose(work: Work, parts: list[Delivery]) -> None:
    """Pick the notebook that counts, and say what was passed over."""

    def versions(items: list[Delivery]) -> dict[str, list[Cell]]:
        return {f: c for p in items for f, c in p.notebooks[work.name].items()}

    offered = [item for item in parts if work.name in item.notebooks]
    sent = [i for i in offered or parts if work.name in i.numbered and i.origin.file]
    work.upload = max((i.origin for i in sent), key=lambda o: o.attempt, default=None)
    if not offered:
        return
    # A folder that the instructor made comes first, and a notebook gone astray last.
    best = [item for item in offered if work.name not in item.astray] or offered
    best = [item for item in best if item.origin.platform == FOLDER] or best
    best = _latest(best)
    chosen = versions(best)
    if len({content(cells) for cells in chosen.values()}) > 1:
        work.status = "ambiguous"
        work.notes.append(f"Keep one of these, which differ: {', '.join(chosen)}.")
        return

    (file, work.cells), origin = next(iter(chosen.items())), best[0].origin
    work.attempt = f"{origin.platform} {origin.attempt}" if origin.attempt else ""
    work.stale = all(work.name in item.stale for item in best)
    passed_over = [f for f, c in versions(offered).items() if content(c) != content(work.cells)]
    if passed_over:
        latest = origin.platform != FOLDER and not any(work.name in p.astray for p in offered)
        what = "The latest attempt counts" if latest else "This counts"
        work.notes.append(f"{what}: {file}. Passed over: {', '.join(passed_over)}.")
    if any(item.origin.late for item in best):
        work.notes.append("Handed in late.")
    if origin.platform == BLACKBOARD:  # whose names give the time, and not the deadline
        day, time = origin.attempt[:10], origin.attempt[11:].replace("-", ":")
        work.notes.append(f"Handed in on {day} at {time}.")
    if work.name in best[0].astray:
        work.notes.append(f"{file} came with the work for another set.")


def _latest(items: list[Delivery]) -> list[Delivery]:
    """Return the latest attempt, or all those that cannot be put in order."""
    platforms = {item.origin.platform for item in items}
    if platforms == {MOODLE}:  # which stamps the files in a zip with the time of the download
        order: list = [max(file.time for file in d.entry.files())[:5] for d in items]
    elif len(platforms) == 1 and len({d.origin.number for d in items}) == 1:
        order = [item.origin.attempt for item in items]
    else:
        return items
    if not all(order):
        return items
    last = items[order.index(max(order))]
    if platforms == {CANVAS}:  # where one download has one attempt, with a number for each file
        attempt = last.batch, last.origin.late
        return [i for i in items if (i.batch, i.origin.late) == attempt]
    return [item for item, rank in zip(items, order, strict=True) if rank == max(order)]


def _list_the_rest(work: Work, parts: list[Delivery]) -> None:
    """Note the files that are not graded: they may be a scan, or the attempt that was meant."""

    def belongs(file: Entry, item: Delivery) -> bool:
        named = set_of_file(item.file_name(file))
        at_home = not item.homes or work.name in item.homes
        return named == work.name or (at_home and named not in item.homes)

    others = []
    for item in parts:
        for file, reason in item.unreadable:
            if belongs(file, item):
                work.notes.append(f"Could not use {file.shown}: {reason}.")
                work.status = "unreadable" if work.status == "missing" else work.status
        files = [file for file in item.other_files if belongs(file, item)]
        work.files += files
        if not item.origin.receipt:
            others += [file.shown for file in files]
        if item.origin.late and "Handed in late." not in work.notes:
            work.notes.append(f"Handed in late: {item.entry.shown}.")
        if work.cells is None and work.name in item.homes:
            for name in sorted(item.astray):
                work.notes.append(f"Handed in {name} instead, as {min(item.notebooks[name])}.")
    if others:
        listed = ", ".join(others[:10]) + f" and {len(others) - 10} more" * (len(others) > 10)
        work.notes.append(f"Other files, not run: {listed}.")
