"""Find what was handed in, in students' folders and in the downloads of learning platforms."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .archives import Entry, read_tree
from .notebooks import Cell, read_cells, which_set
from .platforms import CANVAS, FOLDER, Origin, parse, split_usernames, username_in_receipt
from .sets import CourseworkError

OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".tgz", ".gz", ".bz2", ".xz")


@dataclass
class Delivery:
    """A folder or file that is one student's. A student may have several."""

    origin: Origin
    entry: Entry
    notebooks: dict[str, dict[str, list[Cell]]] = field(default_factory=dict)  # by set and file
    unreadable: list[tuple[Entry, str]] = field(default_factory=list)  # with the reason
    other_files: list[Entry] = field(default_factory=list)
    # `batches.place` fills in these sets:
    homes: set[str] = field(default_factory=set)  # that it was handed in for, if anything tells
    astray: set[str] = field(default_factory=set)  # of notebooks that the download is not for
    stale: set[str] = field(default_factory=set)  # astray, and must not replace graded work
    numbered: set[str] = field(default_factory=set)  # whose assignment gave it its number

    @property
    def batch(self) -> tuple[str, ...]:
        """Return what the deliveries of one download have in common."""
        folder = "" if self.origin.platform == FOLDER else self.entry.shown.rpartition("/")[0]
        return self.origin.platform, folder, self.origin.assignment

    def file_name(self, file: Entry) -> str:
        """Return the student's own name for one of its files."""
        return self.origin.file or file.name if file is self.entry else file.name


@dataclass
class Collection:
    """Everything among the submissions."""

    deliveries: list[Delivery] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # files that are nobody's
    usernames: dict[str, str] = field(default_factory=dict)  # see platforms.split_usernames


def collect(path: Path, scratch: Path, students: set[str]) -> Collection:
    """Read a folder or zip file. `students` names the folders that are already graded."""
    root, found = read_tree(path, scratch), Collection()
    while not path.is_dir() and len(root.entries) == 1 and _wraps_folders(root.entries[0]):
        root = root.entries[0]
    own = _own_folders(root, students)
    for entry in root.entries:
        _sort(entry, found, entry.name in own)

    for delivery in found.deliveries:
        if delivery.origin.receipt and delivery.entry.path:
            joined, text = delivery.origin.name, delivery.entry.path.read_bytes()
            if username := username_in_receipt(joined, text.decode("utf-8", "replace")):
                found.usernames[joined] = username
    origins = split_usernames((d.origin for d in found.deliveries), found.usernames)
    for delivery, origin in zip(found.deliveries, origins, strict=True):
        delivery.origin = origin
        for file in delivery.entry.files():
            _read(delivery, file)
    return found


def _is_notebook(file: Entry) -> bool:
    # Browsers may add .json or .txt. An export, such as ps1.ipynb.pdf, is no notebook.
    return bool(re.search(r"(?i)\.ipynb(?!.*\.(pdf|html?|py|zip)$)", file.name))


def _origins(entry: Entry) -> Iterator[Origin]:
    """Yield what a platform has named, in or under an entry."""
    if origin := parse(entry.name):
        yield origin
    else:
        for child in entry.entries:
            yield from _origins(child)


def _wraps_folders(entry: Entry) -> bool:
    return not parse(entry.name) and any(not child.path for child in entry.entries)


def _own_folders(root: Entry, students: set[str]) -> set[str]:
    """Return the folders that are one student's, although a platform's name turns up in them.

    The instructor may have sorted a download into folders, and a student's own name for a file
    can resemble Canvas's. Any other such folder is a download, or a wrapper around some.
    """
    people = {
        entry.name: {origin.source for origin in _origins(entry)} for entry in root.entries
    }
    plain = [entry for entry in root.entries if not people[entry.name]]
    by_hand = any(_is_notebook(file) for entry in plain for file in entry.files())
    by_hand = by_hand and all(len(sources) <= 1 for sources in people.values())

    def is_own(entry: Entry) -> bool:
        origins = list(_origins(entry))
        if parse(entry.name) or len({origin.name for origin in origins}) != 1:
            return False
        if len({origin.number for origin in origins}) > 1 and origins[0].platform == CANVAS:
            return False
        return entry.name in students or (by_hand and origins[0].platform == CANVAS)

    return {entry.name for entry in root.entries if is_own(entry)}


def _sort(entry: Entry, found: Collection, own: bool = False) -> None:
    """Take an entry as one student's, or as a download to look into, or as nobody's."""
    if origin := parse(entry.name):
        found.deliveries.append(Delivery(origin, entry))
    elif not own and any(_origins(entry)):
        for child in entry.entries:
            _sort(child, found)
    elif entry.path and not _is_notebook(entry) and not entry.name.endswith(OTHER_ARCHIVES):
        found.ignored.append(entry.shown)
    else:
        ending = r"(?i)\.ipynb.*|(\.tar)?\.\w+$" if entry.path else r"(?i)(\.ipynb)?\.zip$"
        name = re.split(ending, entry.name)[0].strip() or entry.name
        found.deliveries.append(Delivery(Origin(FOLDER, name), entry))


def _read(delivery: Delivery, file: Entry) -> None:
    try:
        if not file.path:
            raise CourseworkError(file.problem)
        if file.name.lower().endswith(OTHER_ARCHIVES):
            raise CourseworkError("only zip files are opened; unpack it yourself")
        if _is_notebook(file):
            cells = read_cells(file.path)
            name = which_set(cells, f"{delivery.file_name(file)} {delivery.origin.assignment}")
            versions = delivery.notebooks.setdefault(name, {})
            # A zip file can hold two files of one name.
            versions[file.shown + " again" * (file.shown in versions)] = cells
        else:
            delivery.other_files.append(file)
    except CourseworkError as error:
        delivery.unreadable.append((file, str(error)))
