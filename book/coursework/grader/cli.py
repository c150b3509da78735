"""The command line."""

import argparse
import io
import sys
from pathlib import Path


def main(words: list[str]) -> None:
    """Run the command "grade" or "handouts", followed by its arguments."""
    command, *arguments = words
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    if command == "grade":
        parser.add_argument("submissions", type=Path, help="a folder or zip file")
        parser.add_argument("grades", type=Path, help="the CSV file to create or update")
        parser.add_argument("--timeout", type=int, default=30, help="seconds for a cell (30)")
    else:
        release = Path(__file__).parents[1] / "release"
        parser.add_argument("folder", nargs="?", type=Path, default=release)
    given = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may not fit the terminal's code page
    try:
        from .grading import grade_folder
        from .handouts import write_handouts
        from .sets import CourseworkError
    except ModuleNotFoundError as error:
        sys.exit(
            f"error: {error.name} is not installed here. Use make, or install the instructor "
            "extra in an environment of its own, as book/instructors.md describes."
        )
    try:
        if command == "grade":
            grade_folder(
                given.submissions.expanduser(), given.grades.expanduser(), given.timeout
            )
        else:
            write_handouts(given.folder.expanduser())
    except (CourseworkError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the command again to carry on.")
