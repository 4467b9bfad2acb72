"""A change of one key leaves the rest of the file as it was."""

import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fempeds.editor.changes import Change, changed_text
from fempeds.editor.differences import differences
from fempeds.errors import ScenarioError
from fempeds.scenario import Scenario, change_scenario

TEXT = """\
# The dance, as agreed.

[plan]
file   =   'hall.dxf'   # revision C

# Locked in winter.
[[exits]]
name = "side"
line = [
  [0, 1],  # the hinge
  [0, 2],
]

[[crowds]]
name = "guests"
people = 200                    # from the licence
# delay = 30

[crowds.speed]
distribution = "normal"
mean = 1.3
sd = 0.2

# Added later.
[[exits]]
name = "front"
line = [[9, 1], [9, 3]]

[project]
notes = \"\"\"
[not.a.table]
# and no comment\"\"\"

# [mesh]
# size = 0.5
"""
COMMENTS_BETWEEN_TABLES = ["# The dance", "# Locked", "# delay", "# Added later", "# size"]


def changed(text, action, *path, **keys):
    return changed_text(text, [Change(action=action, path=path, **keys)])


def test_a_new_value_changes_no_other_byte():
    assert changed(TEXT, "set", "crowds", 0, "people", value=350) == TEXT.replace("200 ", "350 ")
    assert changed(TEXT, "set", "exits", 1, "name", value="main") == TEXT.replace("front", "main")
    assert changed(TEXT, "set", "crowds", 0, "speed", "sd", value=0.1) == TEXT.replace("0.2", "0.1")


def test_a_new_entry_follows_the_last_of_its_kind_and_can_be_taken_back():
    added = changed(TEXT, "add", "exits", value={"name": "rear", "line": [[5, 0], [6.5, 0]]})
    rear = '[[exits]]\nname = "rear"\nline = [[5, 0], [6.5, 0]]\n\n'
    assert added == TEXT.replace("[project]", rear + "[project]")
    assert changed(added, "remove", "exits", 2) == TEXT


def test_a_fix_goes_under_its_plan_and_above_the_next_tables_comment():
    fixed = changed(TEXT, "add", "plan", "fixes", value={"kind": "indoors", "at": [1, 2]})
    fix = '[[plan.fixes]]\nkind = "indoors"\nat = [1, 2]\n\n'
    assert fixed == TEXT.replace("# Locked", fix + "# Locked")


def test_a_new_table_leaves_commented_out_ones_able_to_be_switched_on():
    text = changed(TEXT, "set", "model", "routing", value="quickest")
    keys = tomllib.loads(text.replace("# [mesh]\n# size", "[mesh]\nsize"))
    assert (keys["model"], keys["mesh"]) == ({"routing": "quickest"}, {"size": 0.5})


def test_a_top_level_key_goes_under_the_opening_comment():
    text = changed(TEXT, "set", "scale", value="agents")
    assert text.startswith('# The dance, as agreed.\nscale = "agents"\n\n[plan]')


def test_a_key_replaces_those_that_it_stands_in_for():
    text = changed(TEXT, "set", "crowds", 0, "area_per_person", value="2", typed=True)
    assert tomllib.loads(text)["crowds"][0].keys() == {"name", "area_per_person", "speed"}


@pytest.mark.parametrize(
    "typed, value",
    [("1.5", 1.5), ("900 mm", "900 mm"), ("[10, 20]", [10, 20]), ("a\n[b]", "a\n[b]")],
)
def test_typed_text_is_read_as_on_the_command_line(typed, value):
    text = changed(TEXT, "set", "exits", 0, "opens", value=typed, typed=True)
    assert tomllib.loads(text)["exits"][0]["opens"] == value


@pytest.mark.parametrize(
    "text",
    [
        'plan = { file = "a.dxf" }\nexits = [{ name = "one" }]',
        'plan.file = "a.dxf"\nexits = [\n  { name = "one" },  # kept\n]\n',
        '[[ exits ]]\n\xa0\xa0name = "one"\n["plan"]\nfile = "a.dxf"',
    ],
)
def test_every_way_to_write_a_table_can_be_edited(text):
    text = changed(text, "add", "exits", value={"name": "two"})
    text = changed(text, "add", "plan", "fixes", value={"kind": "accept"})
    text = changed(text, "set", "plan", "units", value="mm")
    text = changed(text, "remove", "exits", 0)
    plan = {"file": "a.dxf", "units": "mm", "fixes": [{"kind": "accept"}]}
    assert tomllib.loads(text) == {"plan": plan, "exits": [{"name": "two"}]}


@pytest.mark.parametrize(
    "action, path, value",
    [
        ("set", ("exits", 5, "name"), "x"),
        ("set", ("plan", "file", "deeper"), 1),
        ("add", ("plan",), {"a": 1}),
        ("add", ("zones",), 3),
        ("set", ("mesh", "size"), None),
    ],
)
def test_a_change_that_does_not_fit_is_refused(action, path, value):
    with pytest.raises(ScenarioError, match="cannot be changed"):
        changed(TEXT, action, *path, value=value)


def test_what_a_search_changed_is_made_in_the_users_own_text():
    old = Scenario(**tomllib.loads(TEXT))
    rear = {"name": "rear", "line": [[4, 0], [5, 0]]}
    settings = {
        "exits": [{"name": "front", "line": [[9, 1], [9, 4]]}, rear],
        "crowds.guests.area_per_person": 2,
        "model.routing": "quickest",
    }
    new = change_scenario(old, settings)
    copied = change_scenario(new, {"plan.file": "inputs/hall.dxf"})
    text = changed_text(TEXT, [Change(**change) for change in differences(old, copied)])
    assert Scenario(**tomllib.loads(text)) == new
    assert "file   =   'hall.dxf'   # revision C" in text and "# Added later." in text


def test_a_comment_keeps_its_typography():
    text = "# Niveau \u22121\u00a0: 40\u202fm\n[mesh]\nsize\u00a0= 1\n"
    change = Change(action="set", path=("mesh", "size"), value=2)
    assert changed_text(text, [change]) == text.replace("\u00a0= 1", " = 2")


WORDS = st.text(st.characters(exclude_categories=["Cs"]), max_size=8)
VALUES = st.one_of(WORDS, st.integers(-9, 9), st.just([[0.5, 1], [2, 3]]), st.just({"low": 1}))
EDITS = st.tuples(
    st.sampled_from(["add", "remove", "set", "unset"]),
    st.sampled_from(["exits", "crowds", "zones"]),
    st.integers(0, 5),
    st.sampled_from(["name", "speed", "odd key"]),
    VALUES,
)


@given(st.lists(EDITS, max_size=8))
def test_any_edits_give_the_keys_that_were_meant_and_keep_the_comments(edits):
    text, keys = TEXT, tomllib.loads(TEXT)
    for action, table, number, key, value in edits:
        entries = keys.setdefault(table, [])
        if action == "add" or not entries:
            text = changed(text, "add", table, value={key: value})
            entries.append({key: value})
        elif action == "remove":
            text = changed(text, "remove", table, number % len(entries))
            del entries[number % len(entries)]
        elif action == "set":
            text = changed(text, "set", table, number % len(entries), key, value=value)
            entries[number % len(entries)][key] = value
        else:
            text = changed(text, "remove", table, number % len(entries), key)
            entries[number % len(entries)].pop(key, None)
    assert tomllib.loads(text) == {table: value for table, value in keys.items() if value}
    assert re.search(".*".join(COMMENTS_BETWEEN_TABLES), text, re.DOTALL)
