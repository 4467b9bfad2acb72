"""Where a picture, a film or a report is written."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fempeds.errors import ResultError


def check_suffix(path: Path, what: str, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ResultError(f"{path}: {what} is written as {', '.join(suffixes)}. Change the suffix.")


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=path.parent) as folder:
            draft = Path(folder, f"draft{path.suffix.lower()}").absolute()
            yield draft
            draft.replace(path)
    except OSError as error:
        raise ResultError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from error
