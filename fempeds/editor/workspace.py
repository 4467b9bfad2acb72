"""One scenario that is open: its file, and all that is worked out from it."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fempeds.editor.analyses import Request, Search
from fempeds.editor.analyst import Analyst
from fempeds.editor.changes import Change, changed_text
from fempeds.editor.checking import check
from fempeds.editor.document import Document
from fempeds.editor.folder import ForbiddenError, named_files, within
from fempeds.editor.mapper import Mapper
from fempeds.editor.parts import Parts
from fempeds.editor.reader import Reader
from fempeds.editor.runner import Runner
from fempeds.editor.workers import Worker
from fempeds.errors import ScenarioError
from fempeds.plans.memory import stamp_of
from fempeds.scenario import Scenario
from fempeds.scenario.toml_text import parse_toml


class Workspace:
    """Whoever calls a method holds `changed`. No process is started before `follow`."""

    def __init__(self, path: Path, changed: threading.Condition) -> None:
        self.document, self.parts = Document(path), Parts()
        self._out = path.parent / "out" / f"{path.stem}-editor"
        self._workers = [Worker(changed) for _ in range(4)]
        self.reader = Reader(self._workers[0], self.parts)
        self.runner = Runner(self._workers[1], self.parts, self._out)
        self.analyst = Analyst(self._workers[2])
        self.mapper = Mapper(self._workers[3], self.parts)
        self._chosen, self._revision = set[Path](), ""
        self._refresh()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _refresh(self) -> None:
        document = self.document
        document.refresh()
        if document.revision != self._revision:
            self._revision, self._checked = document.revision, check(document.text, document.path)
            self._as_data = self._checked.as_data()
            self._as_data |= {"text": document.text, "warning": document.warning}
            # The page cannot bring in a file from elsewhere, so whoever wrote this text chose them.
            self._chosen.update(named_files(self._checked.keys or {}, document.path))

    def follow(self) -> None:
        """Bring the plan and the run into step with the file."""
        self._refresh()
        if self._checked.sound:
            self.reader.follow(self._checked.sound)
        self.runner.follow(self._checked.scenario)
        self.mapper.follow(self._checked.scenario)
        if self.parts.ids["findings"]:
            self.runner.warm_up()

    def edit(self, revision: str, label: str, changes: Iterable[Change]) -> None:
        self.document.expect(revision)
        parse_toml(self.document.text, self.document.path.name)
        self.rewrite(revision, label, changed_text(self.document.text, changes))

    def rewrite(self, revision: str, label: str, text: str) -> None:
        """Text with faults is saved too, so that no edit is lost."""
        self.document.expect(revision)
        self._refresh()
        path, keys = self.document.path, {}
        with suppress(ScenarioError):
            keys = parse_toml(text, path.name)
        for file in set(named_files(keys, path)) - self._chosen:
            within(path.parent, str(file))
        self.document.save(text, label)

    def scenario(self) -> Scenario:
        self._refresh()
        if self._checked.scenario is None:
            raise ScenarioError.listing(self._checked.faults, self.document.path.name)
        return self._checked.scenario

    def run(self) -> None:
        self._check_out()
        self.runner.start(self.scenario())

    def _check_out(self) -> None:
        try:
            within(self.document.path.parent, str(self._out))
        except ForbiddenError:
            raise ForbiddenError(
                f"{self._out} leads out of the scenario's folder by a link, and the editor writes "
                "only there. Remove the link."
            ) from None

    def analyse(self, kind: str, search: Search) -> None:
        """Start a report of the last runs, or an analysis of the scenario."""
        self._check_out()
        path, wanted = self.document.path, {"report": 1, "comparison": 2}.get(kind, 0)
        runs = tuple(run.directory for run in self.runner.finished[:wanted])
        if len(runs) < wanted:
            raise ScenarioError(f"A {kind} needs {wanted} run(s). Run the scenario first.")
        request = Request(self.scenario(), path, self._out / kind, runs, search)
        self.analyst.start(kind, request, runs[0] if runs else self._basis())

    def _basis(self) -> tuple[str, Any]:
        """Changes with the file, and with those that it names."""
        files = named_files(self._checked.keys or {}, self.document.path)
        return self._revision, [stamp_of(file) for file in files]

    def as_data(self) -> dict[str, Any]:
        document = self.document
        history = {
            "revision": document.revision,
            "undo": document.past[-1].label if document.past else None,
            "redo": document.future[-1].label if document.future else None,
            "outside": document.outside_changes,
            "missing": document.missing,
        }
        latest = [run.directory for run in self.runner.finished[:1] if self.runner.is_current]
        return {
            "document": self._as_data | history,
            "parts": dict(self.parts.ids),
            "reading": self.reader.as_data(),
            "run": self.runner.as_data(),
            "mapping": self.mapper.as_data(),
            "analysis": self.analyst.as_data((self._basis(), *latest)),
        }
