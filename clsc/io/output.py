"""Writing files so that nothing is lost: never half a file, never over the input, and elsewhere if need be."""

from __future__ import annotations

import itertools
import logging
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from clsc.errors import InputError

AnyPath = str | os.PathLike[str]

log = logging.getLogger(__name__)


@contextmanager
def atomic_path(path: AnyPath) -> Iterator[Path]:
    """A draft's path, with the same suffix. The draft takes the place of `path` only if the block succeeds."""
    target = Path(path)
    draft = target.with_name(f".draft-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield draft
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: AnyPath, data: bytes) -> None:
    """Afterwards the file is either whole or as it was. Raises OSError."""
    with atomic_path(path) as draft, open(draft, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


class OutputFolder:
    """A folder for results that finds another name, or another folder, rather than fail or destroy something."""

    def __init__(self, folder: AnyPath, *, protected: AnyPath | None = None) -> None:
        self.folder = Path(folder)
        self._protected = protected
        self._spares = _spare_folders(Path(os.path.abspath(folder)).name or "result")

    def save(self, name: str, data: bytes) -> Path:
        """Returns where the file really went, and logs a warning if that is not where it was meant to go."""
        wanted = self.folder / name
        first_obstacle = None
        while True:
            try:
                path, obstacle = self._save_in_folder(name, data)
                break
            except OSError as error:
                first_obstacle = first_obstacle or f"cannot be written ({error.strerror or error})"
                spare = next(self._spares, None)
                if spare is None:
                    raise InputError(f"{wanted} {first_obstacle}, and no other folder would take it.") from error
                self.folder = spare  # for the later files too, so that they stay together
        if path != wanted:
            log.warning("%s %s. Saved as %s instead.", wanted, first_obstacle or obstacle, path)
        return path

    def _save_in_folder(self, name: str, data: bytes) -> tuple[Path, str | None]:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        obstacle = self._obstacle(path)
        if obstacle is None:
            try:
                write_atomically(path, data)
                return path, None
            except PermissionError:  # how Windows says that a file is open
                obstacle = "is open in another program, or read-only"
        names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        path = next(other for other in names if not os.path.lexists(other))
        write_atomically(path, data)
        return path, obstacle

    def _obstacle(self, path: Path) -> str | None:
        if not path.exists():
            return None
        if self._protected and os.path.exists(self._protected) and path.samefile(self._protected):
            return "is the input"
        if path.is_dir():
            return "is a folder"
        # Outside Windows an open workbook can be replaced; only Excel's or LibreOffice's marker shows that it is open.
        if any(path.with_name(marker).exists() for marker in (f"~${path.name}", f".~lock.{path.name}#")):
            return "is open in another program"
        return None if path.stat().st_mode & 0o222 else "is read-only"


def _spare_folders(name: str) -> Iterator[Path]:
    """New, empty folders: in the working directory, then among the temporary files."""
    for find_parent in (os.getcwd, tempfile.gettempdir):
        try:
            folder = Path(find_parent(), f"{name[:100]}-{secrets.token_hex(3)}")
            folder.mkdir()
        except OSError:
            continue
        yield folder
