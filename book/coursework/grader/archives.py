"""Folders and zip files as one kind of tree.

The names inside an archive are only ever labels. Its files are unpacked under numbers, so
none can land outside the scratch folder, or on top of another.
"""

import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp

from .platforms import parse
from .sets import CourseworkError

STUDENT_LIMITS = 200, 2_000  # megabytes and files, for an archive and all those inside it
DOWNLOAD_LIMITS = 4_000, 50_000
MAX_ARCHIVES = 4  # one inside another
MAX_FOLDERS = 40


@dataclass
class Entry:
    """A file, or a folder with its entries. An opened zip file is a folder."""

    name: str
    shown: str  # its place among the submissions
    path: Path | None = None  # of a file
    time: tuple[int, ...] = ()  # as its zip file states it
    entries: list["Entry"] = field(default_factory=list)
    problem: str = ""  # why it could not be opened

    def files(self) -> Iterator["Entry"]:
        """Yield every file in it, and everything that could not be opened."""
        if self.path or self.problem:
            yield self
        for entry in self.entries:
            yield from entry.files()

    def add(self, name: str) -> "Entry":
        """Return a new entry in this folder."""
        name = unicodedata.normalize("NFC", name.encode("utf-8", "replace").decode())
        self.entries.append(Entry(name, f"{self.shown}/{name}".lstrip("/")))
        return self.entries[-1]


@dataclass
class _Allowance:
    limits: tuple[int, int]
    size: int = 0
    files: int = 0

    def spend(self, members: list[zipfile.ZipInfo]) -> None:
        # zipfile never returns more of a member than its stated size.
        self.size += sum(member.file_size for member in members)
        self.files += len(members)
        megabytes, files = self.limits
        if self.size > megabytes * 1e6 or self.files > files:
            raise CourseworkError(f"it unpacks to more than {megabytes} MB or {files} files")


def read_tree(path: Path, scratch: Path) -> Entry:
    """Return what a folder or zip file holds, less its hidden files."""
    root = Entry(path.name, "")
    if path.is_dir():
        _list(root, path, ())
    else:
        root.path = path
    _open_archives(root, scratch, None, 0)
    if root.problem:
        raise CourseworkError(f"Could not use {path}: {root.problem}.")
    return root


def _hidden(name: str) -> bool:
    if name.startswith("._") or name in ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"):
        return True
    return name.startswith(".") and not parse(name)  # a dot may stand in for a first name


def _list(folder: Entry, path: Path, above: tuple[Path, ...]) -> None:
    try:
        if path.resolve() in above:  # a link to a folder further up
            return
        for child in sorted(path.iterdir()):
            if _hidden(child.name):
                continue
            entry = folder.add(child.name)
            if child.is_dir():
                _list(entry, child, (*above, path.resolve()))
            elif child.is_file():
                entry.path = child
            else:
                entry.problem = "it is a broken link, or not a file"
    except OSError as error:
        folder.problem = str(error.strerror)


def _open_archives(
    entry: Entry, scratch: Path, allowance: _Allowance | None, depth: int
) -> None:
    if entry.path and entry.name.lower().endswith(".zip"):
        path, entry.path, depth = entry.path, None, depth + 1
        try:
            if depth > MAX_ARCHIVES:
                raise CourseworkError(f"archives are opened only {MAX_ARCHIVES} deep")
            allowance = _unpack(entry, path, scratch, allowance)
        except CourseworkError as error:
            entry.entries, entry.problem = [], f"{error}; unpack what is needed yourself"
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, RuntimeError):
            entry.entries, entry.problem = [], "it is damaged, or not a zip file"
    for child in entry.entries:
        _open_archives(child, scratch, allowance, depth)


def _unpack(
    folder: Entry, path: Path, scratch: Path, allowance: _Allowance | None
) -> _Allowance | None:
    """Unpack a zip file, and return the allowance that the archives inside it must share."""
    with zipfile.ZipFile(path) as archive:
        members = [(_parts(member), member) for member in archive.infolist()]
        members = [(p, member) for p, member in members if p and not any(map(_hidden, p))]
        # Each student in a download has their own allowance, and cannot use up another's.
        download = not folder.shown or (
            allowance is None
            and not any(map(parse, folder.shown.split("/")))
            and any(parse(part) for parts, _ in members for part in parts)
        )
        allowance = allowance or _Allowance(DOWNLOAD_LIMITS if download else STUDENT_LIMITS)
        allowance.spend([member for _, member in members])
        place = Path(mkdtemp(dir=scratch))
        folders: dict[tuple[str, ...], Entry] = {(): folder}
        for number, (parts, member) in enumerate(sorted(members, key=lambda pair: pair[0])):
            _check(parts, member)
            for end in range(1, len(parts) + member.is_dir()):
                if parts[:end] not in folders:
                    folders[parts[:end]] = folders[parts[: end - 1]].add(parts[end - 1])
            if not member.is_dir():
                file = folders[parts[:-1]].add(parts[-1])
                file.path, file.time = place / str(number), member.date_time
                with archive.open(member) as packed, file.path.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    return None if download else allowance


def _check(parts: tuple[str, ...], member: zipfile.ZipInfo) -> None:
    if len(parts) > MAX_FOLDERS:
        raise CourseworkError(f"its folders are more than {MAX_FOLDERS} deep")
    if member.flag_bits & 0x1:
        raise CourseworkError("it needs a password")
    # zipfile cannot bound the memory that the other methods take.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise CourseworkError("it is compressed in an unusual way")


def _parts(member: zipfile.ZipInfo) -> tuple[str, ...]:
    name = member.filename
    if not member.flag_bits & 0x800:  # many programs write UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return tuple(p for p in name.replace("\\", "/").split("/") if p not in ("", ".", ".."))
