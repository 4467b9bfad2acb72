"""TOML as people type it. An error in it says what to write."""

import re
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fempeds.errors import Fault, InputWarning, ScenarioError
from fempeds.scenario.values import typed_number
from fempeds.text import decode, guessed_letters, read_bytes

PATH_HINT = (
    "In a Windows path, write forward slashes, or put it in single quotes: 'C:\\plans\\hall.dxf'."
)
_MOST_LINES = 20
# Takes the place of a value that is not TOML, so that the lines below it can be checked.
_BLANK = "0e-999999"
_SETTING = re.compile(r"([\w.-]+|\"[^\"]*\")\s*([=:])\s*(.*?)\s*(?:(?<!\S)#[^\"']*)?")


class Unreadable:
    """A value that is not TOML. No key takes it."""

    WORDS = "<not TOML>"

    def __repr__(self) -> str:
        return self.WORDS


@dataclass(frozen=True)
class TypedKeys:
    """The `keys` of a text, if any could be read, and its `faults` as TOML."""

    keys: dict[str, Any] | None
    faults: list[Fault]

    def sound(self, origin: object) -> dict[str, Any]:
        if self.faults or self.keys is None:
            raise ScenarioError(str(ScenarioError.listing(self.faults, origin)))
        return self.keys


def toml_text(path: Path) -> str:
    """A TOML file's text, however it was saved."""
    content = read_bytes(path, ScenarioError)
    if content.startswith((b"{\\rtf", b"PK\x03\x04")):
        raise ScenarioError(f"{path} is a word processor's file, or an archive. Save it as text.")
    if remark := letters_remark(path, content):
        warnings.warn(remark, InputWarning, stacklevel=2)
    return decode(content)


def letters_remark(path: Path, content: bytes) -> str | None:
    """A warning, where the code page of a file with this content is a guess."""
    guess = guessed_letters(content)
    return guess and f"{path.name}: {guess}"


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a TOML file."""
    return parse_toml(toml_text(path), path)


def parse_toml(text: str, origin: object) -> dict[str, Any]:
    """The keys of TOML text. An error names its `origin`."""
    return typed_keys(text).sound(origin)


def typed_keys(text: str) -> TypedKeys:
    """Read on past each line that is not TOML, as long as it sets one key."""
    lines, faults = plain_text(text).split("\n"), list[Fault]()
    while len(faults) < _MOST_LINES:
        try:
            return TypedKeys(tomllib.loads("\n".join(lines), parse_float=_number), faults)
        except RecursionError:
            return TypedKeys(None, [Fault((), "", "it is nested too deeply to be read as TOML.")])
        except ValueError as error:
            found = re.search(r" ?\(at (?:line (\d+), column \d+|end of document)\)", str(error))
            reason = str(error).replace(found[0], "") if found else str(error)
        number = int(found[1]) if found and found[1] else len("\n".join(lines).rstrip().split("\n"))
        line = lines[number - 1].strip()
        if line.endswith(_BLANK):
            break
        advice = _advice(line, reason)
        faults.append(Fault((), f"line {number} is not valid TOML", f"{line:.100}\n    {advice}"))
        setting = _SETTING.fullmatch(line[:1000])
        if not setting or sum(map(line.count, "[{")) != sum(map(line.count, "]}")):
            break
        lines[number - 1] = f"{setting[1]} = {_BLANK}"
    return TypedKeys(None, faults)


def plain_text(text: str) -> str:
    """Without the odd spaces and minus signs that pasting brings, but in quotes and comments."""
    return re.sub(r"\"[^\"\n]*\"|'[^'\n]*'|#.*|[^\0-\x7f]", lambda found: _plain(found[0]), text)


def _plain(text: str) -> str:
    if text in "\u200b\u200e\u200f\ufeff":
        return ""
    return " " if text.isspace() else "-" if text == "−" else text


def _number(text: str) -> Any:
    return Unreadable() if text == _BLANK else typed_number(text)


def _advice(line: str, reason: str) -> str:
    setting = _SETTING.fullmatch(line[:1000])
    key, sign, value = setting.groups() if setting else ("", "", "")
    if reason.startswith(("Cannot overwrite", "Cannot declare", "Cannot mutate", "Cannot redef")):
        return "It is given twice. Keep one, or begin the next entry with its own [[heading]]."
    if "\\" in line:
        return PATH_HINT
    if re.search("[“”„‘’]", line):
        return 'Use plain quotes ("), not curly ones.'
    if sign == ":":
        return f"Write: {key} = {value:.60}"
    if line.startswith(("//", ";", "%")):
        return "Begin a comment with #."
    if re.fullmatch(r"[1-9]\d{0,2}([, '.]\d{3})+", value):
        other = f", or {value.replace(',', '.')} with a decimal point" * (value.count(",") == 1)
        return f"Write: {key} = {re.sub('[^0-9]', '', value)}{other}"
    if re.fullmatch(r"-?(\d+,\d+|[.,]\d+|\d+\.|0\d+)", value):
        return f"Write decimals with a point: {key} = {float(value.replace(',', '.')):.12g}"
    if value.lower() in ("true", "false", "yes", "no"):
        return f"Write: {key} = {str(value.lower() in ('true', 'yes')).lower()}"
    if value.startswith("(") or (value.startswith("[") and re.search(r"[(;]", value)):
        return "Write a list in square brackets, with commas: [[0, 1.5], [2, 3]]"
    if re.match(r"[-\w.]", value):
        kind = "a number with its unit" if re.match(r"[-.\d]", value) else "text"
        escaped = value.replace('"', '\\"')
        return f'Put {kind} in quotes: {key} = "{escaped:.60}"'
    if value.startswith(("[", "{")) and reason.startswith(("Invalid value", "Unclosed")):
        return (
            "Put commas between values, a point in decimals, and quotes round text and round a "
            'number with its unit: [1.5, "900 mm"]'
        )
    return f"{reason:.200}. A line is a [heading], or key = value."
