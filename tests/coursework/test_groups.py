"""Work that a platform files under a group's name."""

import pytest
from coursework.desk import PS1, PS2, work
from grader.groups import GROUP, MEMBER

PEOPLE = ["ann", "bob", "cy", "di"]


def filed(platform, name, person, week):
    if platform == "Moodle":
        return f"{week}/{name}_{week}0{person}_assignsubmission_file/a.ipynb"
    return f"{week}/{name}_34093{person}_{week}0849{person}_a.ipynb"


def alone(platform, people, week, name):
    return {filed(platform, who, PEOPLE.index(who), week): work(name) for who in people}


@pytest.mark.parametrize("platform", ["Moodle", "Canvas"])
@pytest.mark.parametrize("order", ["one run", "alone first", "groups first"])
def test_a_groups_mark_goes_to_no_single_member(desk, platform, order):
    teams = {filed(platform, f"group{n}", n, 2): work(PS2) for n in (0, 2)}
    first, second = alone(platform, PEOPLE, 1, PS1), teams
    for files in {"one run": [first | second], "alone first": [first, second]}.get(
        order, [second, first]
    ):
        desk.put(files)
        rows = desk.grade()
    for (who, name), row in rows.items():
        if name == PS2:
            group = who.startswith("group")
            assert (row["code"], row["notes"]) == (("60", GROUP) if group else ("", MEMBER))
        else:
            assert row["notes"] == ""
    assert sum(name == PS2 for _, name in rows) == 6 and len(rows) == 10


@pytest.mark.parametrize("platform", ["Moodle", "Canvas"])
def test_a_dropout_and_a_newcomer_are_no_group(desk, platform):
    desk.put(alone(platform, PEOPLE[:3], 1, PS1) | alone(platform, PEOPLE[1:], 2, PS2))
    assert not any(row["notes"] for row in desk.grade().values())


def test_canvas_groups_whose_names_end_in_one_number_stay_two(desk):
    desk.put({"team_1_340934_208490284_a.ipynb": work()})
    desk.put({"lab_1_LATE_340935_208490285_a.ipynb": work(fails="C1-hidden")})
    desk.put({"lab_2_340936_208490286_a.ipynb": work()})
    assert desk.marks() == {
        ("team_1_340934", PS1): "60",
        ("lab_1_340935", PS1): "50",
        ("lab_2_340936", PS1): "60",
    }
