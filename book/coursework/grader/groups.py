"""Notice group work. A platform files it under the group's name, and lists no members."""

from collections import defaultdict

from .platforms import FOLDER, Origin
from .sheet import Sheet

GROUP = "Perhaps a group. If so, this row is the only one with its mark."
MEMBER = "This set was perhaps done in groups, which have rows of their own."


def find_groups(
    sheet: Sheet, claims: list[tuple[Origin, str]]
) -> dict[tuple[Origin, str], str]:
    """Return a note for each group and each absent member, by their origin and set.

    A set is taken for group work if most of its names never hand in beside those who are
    absent, and are no more than they are. `claims` are the deliveries, each with its set.
    """
    rows = [row for row in sheet.graded_rows() if row["status"] != "missing"]
    done = defaultdict(set)
    for origin, name in claims + [(sheet.origin(row), row["set"]) for row in rows]:
        if origin and origin.name and origin.platform != FOLDER:
            done[origin.person].add(name)
    notes: dict[tuple[Origin, str], str] = {}
    for name in {name for _, name in claims}:
        present = [who for who in done if name in done[who]]
        absent = [who for who in done if name not in done[who]]
        pairs = [(a, b) for a in present for b in absent if done[a].isdisjoint(done[b])]
        groups, members = {a for a, _ in pairs}, {b for _, b in pairs}
        if len(present) / 2 < len(groups) <= len(members):
            notes |= {(who, name): GROUP for who in groups}
            notes |= {(who, name): MEMBER for who in members}
    return notes
