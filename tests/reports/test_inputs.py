"""A run's inputs, as its report lists them."""

import fempeds
from fempeds.reports import inputs


def test_each_number_has_the_unit_of_its_own_table():
    line = [[0, 0], [0, 1]]
    scenario = fempeds.Scenario(
        smoke={"file": "fire.smv", "temperature": "140 F"},
        storeys=[{"name": "0"}, {"name": "1"}],
        stairs=[
            {"name": "s", "lower": "0", "upper": "1", "path": line, "width": 1, "capacity": 0.9}
        ],
        exits=[{"name": "train", "line": line, "capacity": 120, "rate": "30 persons/min"}],
    )
    listed = {name: dict(rows) for name, rows in inputs.tables(scenario)}
    assert listed["smoke"]["temperature"] == "60 °C"
    assert {"width: 1 m", "capacity: 0.9 persons/(m·s)"} < set(listed["stairs"]["s"].split("; "))
    assert {"rate: 0.5 persons/s", "capacity: 120"} < set(listed["exits"]["train"].split("; "))
