"""The scenario's file as it is edited. Every edit is on the disk before it is answered."""

import codecs
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from fempeds.errors import FempedsError, ScenarioError
from fempeds.results.storage import write_whole
from fempeds.scenario.toml_text import letters_remark
from fempeds.text import decode, read_bytes

MOST_BYTES = 20_000_000
_MOST_STEPS = 500


class OutdatedError(FempedsError):
    """An edit was made to a text that the file no longer holds."""


@dataclass(frozen=True)
class Step:
    """What the file held on the other side of the edit with this `label`."""

    label: str
    content: bytes


class Document:
    """A text file with a history.

    Attributes:
        outside_changes: How often something else has changed the file.
        missing: Whether the file has gone. The next edit writes it again.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._content = read_bytes(path, ScenarioError, MOST_BYTES)
        self.past: list[Step] = []
        self.future: list[Step] = []
        self.outside_changes, self.missing = 0, False

    @property
    def text(self) -> str:
        return decode(self._content)

    @property
    def warning(self) -> str | None:
        """Of letters that are a guess, which the next edit would make final."""
        remark = letters_remark(self.path, self._content)
        return remark and f"{remark} in another program first. An edit here saves them as guessed."

    @property
    def revision(self) -> str:
        return hashlib.sha256(self._content).hexdigest()[:16]

    def refresh(self) -> None:
        """Take in a change that was made outside, as a step that can be undone."""
        try:
            content = read_bytes(self.path, ScenarioError, MOST_BYTES)
        except ScenarioError:
            self.missing = True
            return
        self.missing = False
        if content != self._content:
            self.outside_changes += 1
            self._advance("the change made outside", content)

    def expect(self, revision: str) -> None:
        """Refuse to go on unless the file holds that revision."""
        self.refresh()
        if revision != self.revision:
            raise OutdatedError(
                f"{self.path.name} was changed elsewhere, so this edit was not made. "
                "The page now shows the file as it is."
            )

    def save(self, text: str, label: str) -> None:
        """Write UTF-8, with the line ends and the mark that the file had."""
        if text == self.text and not self.missing:
            return
        windows = b"\r\n" in self._content.replace(b"\0", b"")
        content = (text.replace("\n", "\r\n") if windows else text).encode(errors="replace")
        content = codecs.BOM_UTF8 * self._content.startswith(codecs.BOM_UTF8) + content
        self._write(content)
        self._advance(label, content)

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def _advance(self, label: str, content: bytes) -> None:
        self.past = [*self.past[1 - _MOST_STEPS :], Step(label, self._content)]
        self.future, self._content = [], content

    def _travel(self, ahead: list[Step], behind: list[Step]) -> None:
        if ahead:
            self._write(ahead[-1].content)
            step = ahead.pop()
            behind.append(Step(step.label, self._content))
            self._content = step.content

    def _write(self, content: bytes) -> None:
        target = self.path.resolve()  # A link stays a link.
        try:
            mode = target.stat().st_mode if target.exists() else None
            if mode and not (mode & 0o222 and os.access(target, os.W_OK)):
                raise ScenarioError(f"{self.path.name} is read-only, so the edit was not made.")
            write_whole(target, content, durable=True)
            if mode:
                target.chmod(mode)
        except OSError as error:
            raise ScenarioError(
                f"{self.path} cannot be written: {error.strerror or error}. The edit was not made."
            ) from error
        self.missing = False
