"""The column notes: the grader renews its own sentences there, and keeps the instructor's."""

import json
import re
from contextlib import suppress
from pathlib import Path

from .ids import as_prose, as_text
from .storage import replace

OF_FIRST_VERSION = re.compile(
    r"(Other files, not used:|Could not use|Keep one of these, which differ:"
    r"|Stopped after \d+ s:|Answer cells not found:|Other cells were run|The kernel died:"
    r"|A cell ran too long|The code mark (was|is from before)"
    r"|The written marks are older).*?\.( |$)"
)


class Notes:
    """Tells the two apart by a file of the sentences that the grader has written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.written: set[str] = set()
        with suppress(OSError, ValueError):
            self.written = set(json.loads(path.read_bytes()))

    def add(self, cell: str, notes: list[str]) -> str:
        """Return a cell with the notes that it lacks put in front."""
        notes = [as_prose(note) for note in notes]
        self.written.update(notes)
        new = [note for note in dict.fromkeys(notes) if note not in cell]
        text = " ".join([*new, cell]).strip()
        return as_text(text) if new else text

    def remove(self, cell: str) -> str:
        """Return what is left of a cell without the grader's sentences."""
        for note in sorted((n for n in self.written if n in cell), key=len, reverse=True):
            for form in (f"'{note} ", f"'{note}", f"{note} ", note):
                cell = cell.replace(form, "")
        return cell.strip()

    def save(self) -> None:
        """Write the file."""
        replace(self.path, json.dumps(sorted(self.written), indent=0).encode())
