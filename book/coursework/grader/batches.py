"""Work out which set each download is for, and so which notebooks have gone astray."""

from collections import defaultdict

from .collect import Delivery
from .platforms import FOLDER, MOODLE
from .sets import problem_sets, set_of_file


def place(deliveries: list[Delivery]) -> list[str]:
    """Give each delivery its sets, and return those that everyone should have a row for."""
    batches = defaultdict(list)
    for delivery in deliveries:
        batches[delivery.batch].append(delivery)
    due = {name for members in batches.values() for name in _Batch(members).due}
    return [name for name in problem_sets() if name in due]


class _Batch:
    """One download, several that were unpacked into one folder, or the students' folders."""

    def __init__(self, members: list[Delivery]) -> None:
        self.members, self.platform = members, members[0].origin.platform
        sets = problem_sets()
        count = {s: len({d.origin.source for d in members if s in d.notebooks}) for s in sets}
        self.main = max(reversed(sets), key=lambda name: count[name])
        self.earlier = set(sets[: sets.index(self.main)])
        self.due = {s for s in sets if count[s] > 1 and 2 * count[s] >= count[self.main]}
        later = set(sets) - self.earlier if self.platform == FOLDER else {self.main}
        self.due |= {name for name in later if count[name]}
        if self.platform == MOODLE:  # where a student's second number is another assignment
            names = {d.origin.name for d in members if self.main in d.notebooks}
            for delivery in members:
                if delivery.origin.name in names and not self._among(delivery, self.main):
                    self.due |= set(delivery.notebooks)
        for delivery in members:
            self._place(delivery)

    def _place(self, one: Delivery) -> None:
        own = set(one.notebooks)
        if self.platform == FOLDER:
            one.homes = self.due | own
            one.astray = one.stale = set() if self.main in own else own - self.due
        else:
            one.homes = own & self.due or self._guess(one)
            one.astray, one.stale = own - self.due, (own - self.due) & self.earlier
            one.numbered = {name for name in one.homes if name in own or self._among(one, name)}

    def _guess(self, delivery: Delivery) -> set[str]:
        """Return the set of a delivery that has no notebook to tell by, such as a scan."""
        names = [delivery.file_name(file) for file in delivery.entry.files()]
        named = set_of_file(" ".join([*names, *delivery.batch]))
        if not self.due:  # an assignment of its own, for the written answers
            return {named} if named else set()
        if len(self.due) == 1:
            return self.due
        if named in self.due:
            return {named}
        # The numbers that a platform gives out rise through the term.
        others = [(name, d) for d in self.members for name in d.notebooks if name in self.due]
        if self.platform == MOODLE:  # leave out the sets that it has another number for
            who = delivery.origin
            theirs = [(name, d.origin) for name, d in others if d.origin.name == who.name]
            done = {name for name, origin in theirs if origin.number != who.number}
            others = [pair for pair in others if pair[0] not in done] or others
        return {min(others, key=lambda pair: abs(_serial(pair[1]) - _serial(delivery)))[0]}

    def _among(self, delivery: Delivery, name: str) -> bool:
        """Return whether a Moodle number fits in with those of the notebooks for a set."""
        numbers = [_serial(other) for other in self.members if name in other.notebooks]
        if self.platform != MOODLE or not numbers:
            return False
        margin = 2 * len(numbers) + 50
        return min(numbers) - margin <= _serial(delivery) <= max(numbers) + margin


def _serial(delivery: Delivery) -> int:
    origin = delivery.origin
    return int("0" + (origin.attempt or origin.number).replace("-", ""))
