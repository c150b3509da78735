"""The names that learning platforms give to what students hand in.

Moodle's are built in mod/assign/classes/downloader.php, and Canvas's in lib/content_zipper.rb.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .sets import set_named_by

FOLDER, MOODLE, CANVAS, BLACKBOARD = "folder", "Moodle", "Canvas", "Blackboard"

_MOODLE = re.compile(
    r"(?P<name>.+?)(_(?P<number>\d+))?_assignsubmission_[a-z0-9]+(_(?P<file>.*)| \(?\d+\)?)?"
)
_BLACKBOARD = re.compile(
    r"(?P<name>.+?_.+?)_attempt_(?P<attempt>\d{4}(-\d\d){5})(_(?P<file>.+)|(?P<receipt>\.txt))?"
)
# A group's name may end in a short number, as in team_1_340934_208490284_a.ipynb.
_CANVAS = re.compile(
    r"(?P<name>[^\s.()]*?(_\d\d?(?=_\d{4,}_(\d{4,}_|text\.|link\.)))?)"
    r"(?P<late>(^|_)LATE|_late)?(_(?=\d)|_?(?=anon_))"
    r"(?P<number>\d+|anon_[A-Za-z0-9]{5})_((?P<attempt>\d+)_(?P<file>.+)|(text|link)\.html)"
)
# Students' own names for files, such as final_2026_10_01.ipynb, can look like Canvas's.
_DATE = re.compile(
    r"(20\d\d_\d\d?|20\d\d[01]\d[0-3]\d_\d{4,6}|0\d*_\d+|\d+_0\d*)_|\d\d?_\d\d?_20\d\d\D"
)


@dataclass(frozen=True)
class Origin:
    """What a name says about who handed something in, and when."""

    platform: str
    name: str
    number: str = ""  # Canvas's for the student; Moodle's for the student in one assignment
    attempt: str = ""  # Blackboard's time, or Canvas's number for the file; later sorts later
    late: bool = False
    file: str = ""  # the student's own name for it
    receipt: bool = False
    assignment: str = ""

    @property
    def source(self) -> str:
        """Return what identifies the student in the file of grades, however it is edited."""
        if self.platform == CANVAS and not self.name:
            return f"{CANVAS}: {self.number}"
        return f"{self.platform} {self.number}".strip() + f": {self.name}"

    @property
    def person(self) -> "Origin":
        """Return the part that stays the same all term."""
        return Origin(self.platform, self.name, self.number * (self.platform == CANVAS))

    @property
    def student(self) -> str:
        """Return the name for a new row."""
        return (
            f"{self.name}_{self.number}".lstrip("_") if self.platform == CANVAS else self.name
        )


def from_source(source: str) -> Origin | None:
    """Undo `Origin.source`."""
    found = re.fullmatch(rf"({FOLDER}|{MOODLE}|{CANVAS}|{BLACKBOARD})(?: (\d+))?: (.+)", source)
    if found and found[1] == CANVAS and not found[2]:
        return Origin(CANVAS, "", found[3])
    return Origin(found[1], found[3], found[2] or "") if found else None


def parse(name: str) -> Origin | None:
    """Read the name of a file or folder. Blackboard's then go through `split_usernames`."""
    if found := _MOODLE.fullmatch(name):
        who = " ".join(found["name"].split())
        return Origin(MOODLE, who, found["number"] or "", file=found["file"] or "")
    if found := _BLACKBOARD.fullmatch(name):
        file, receipt = found["file"] or "", bool(found["receipt"])
        return Origin(BLACKBOARD, found["name"], "", found["attempt"], False, file, receipt)
    if found := _CANVAS.fullmatch(name):
        who, number, attempt = found["name"], found["number"], found["attempt"] or ""
        dated = _DATE.match(name, found.start("number"))
        if not dated and not set_named_by(who.lower().split("_")):
            late, file = bool(found["late"]), found["file"] or ""
            return Origin(CANVAS, who, number, attempt.zfill(20), late, file)
    return None


def username_in_receipt(joined: str, receipt: str) -> str | None:
    """Return the username from a receipt that opens with "Name: First Last (username)"."""
    found = re.search(r"\(([^()]+)\)\s*$", receipt.strip().partition("\n")[0])
    return found[1] if found and joined.endswith(f"_{found[1]}") else None


def split_usernames(origins: Iterable[Origin], known: dict[str, str]) -> list[Origin]:
    """Part Blackboard's "assignment_username", either half of which may hold underscores.

    `known` gives the usernames that receipts state, and gains those that are worked out.
    """
    origins = list(origins)
    joined = {origin.name for origin in origins if origin.platform == BLACKBOARD}
    titles = {name[: -len(user)] for name, user in known.items()}
    for name in joined - set(known):
        stated = [title for title in titles if name.startswith(title) and name != title]
        known[name] = name[len(max(stated, key=len) if stated else _title(name, joined)) :]
    return [
        replace(o, name=known[o.name], assignment=o.name[: -len(known[o.name]) - 1])
        if o.platform == BLACKBOARD
        else o
        for o in origins
    ]


def _title(name: str, everyone: set[str]) -> str:
    """Guess that a title runs to its number, and on through what the whole class shares."""
    numbered = re.match(r"(?i)([^_]*\d_|.*?[_ ](ps|set|hw)?\d\d?_)(?=.)", name)
    start = numbered[1] if numbered else name[: name.index("_") + 1]
    rest = [other[len(start) :] for other in everyone if other.startswith(start)]
    shared = os.path.commonprefix(rest) if len(rest) > 1 else ""
    return start + shared[: shared.rfind("_", 0, len(name) - len(start) - 1) + 1]
