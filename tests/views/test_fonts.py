"""Letters that no font has are warned of, and any installed font that has them is found."""

import warnings

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from support import ROOT, command

from fempeds.errors import InputWarning
from fempeds.views import fonts, style

# No font has a letter that Unicode has not assigned.
UNKNOWN = "\u0378"
# A letter of the small Khitan script, whose font is in no usual set.
NO_FONT = "\U00018b00"


def drawn(text, path, **settings):
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        style.house_style(settings),
    ):
        axes = Figure().add_subplot()
        axes.text(0, 0, text())
        axes.figure.savefig(path)
    return [str(own.message) for own in caught if own.category is InputWarning]


def test_a_letter_that_no_font_has_gets_one_warning_unless_a_browser_draws_it(tmp_path):
    (warning,) = drawn(lambda: f"a {UNKNOWN}{UNKNOWN}\u0379", tmp_path / "a.png")
    assert "Install the font Noto Sans" in warning
    assert drawn(lambda: UNKNOWN, tmp_path / "a.svg", **{"svg.fonttype": "none"}) == []


def test_another_installed_font_is_found_for_a_letter_that_the_usual_one_lacks(tmp_path):
    # Matplotlib's own STIX has this sign, and its DejaVu Sans has not.
    assert drawn(lambda: style.plain("⫷ Выход"), tmp_path / "a.png") == []
    assert len(fonts.families()) > 1


def test_a_missing_font_is_named_by_a_run_and_in_its_report(tmp_path, capsys):
    case, name = ROOT / "tests/cases/typed/enum_case.toml", f"exits.main door.name={NO_FONT}"
    assert command("run", case, "-o", tmp_path, "--set", "time.end=1", "--set", name) == 0
    assert capsys.readouterr().err.count("Install the font Noto Sans Khitan Small Script") == 1
    assert command("report", tmp_path) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for told in (capsys.readouterr().err, page):
        assert told.count("Install the font Noto Sans Khitan Small Script") == 1


@pytest.mark.verify
def test_chinese_names_are_drawn_or_their_font_is_named(tmp_path, capsys):
    case = ROOT / "tests/cases/typed/names.toml"
    assert command("run", case, "-o", tmp_path, "--set", "time.end=1") == 0
    files = font_manager.findSystemFonts()
    installed = any(font_manager.get_font(file).get_char_index(ord("北")) for file in files)
    assert capsys.readouterr().err.count("fonts-noto-cjk") == (not installed)
