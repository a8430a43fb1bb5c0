"""The files that every member of a batch reads, and their place on a worker's disk."""

import hashlib
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path, PurePosixPath, PureWindowsPath


def file_problems(files: Mapping[str, bytes]) -> Iterator[str]:
    """Yield a line for each file that cannot be laid out inside a folder on every operating system."""
    for name, content in files.items():
        strays = any(part in ("", ".", "..") or PureWindowsPath(part).drive for part in name.split("/"))
        if strays or "\\" in name or "\0" in name:
            yield f"files[{name!r}]: not a name inside the workers' folder. Use a relative name such as data/load.csv."
        elif clash := next((parent for parent in PurePosixPath(name).parents if str(parent) in files), None):
            yield f"files[{name!r}]: {clash} is both a file and a folder. Rename one of them."
        if not isinstance(content, bytes):
            yield f"files[{name!r}]: the content is {type(content).__name__}. Give bytes."


class Bundle:
    """Files that travel to a worker, are written there on first use, and are removed when the bundle is dropped."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = dict(files)
        self._folder: Path | None = None

    def __reduce__(self) -> tuple[type["Bundle"], tuple[dict[str, bytes]]]:
        # A copy in another process owns a folder of its own.
        return type(self), (self.files,)

    @cached_property
    def digest(self) -> str:
        """A hash of the names and contents, whatever their order."""
        hashes = sorted((name, hashlib.sha256(content).hexdigest()) for name, content in self.files.items())
        return hashlib.sha256(ascii(hashes).encode()).hexdigest()

    def lay_out(self, parent: str) -> Path:
        """Return the folder that holds the files, making it under `parent` the first time."""
        if self._folder is None:
            folder = Path(tempfile.mkdtemp(prefix="gridagora-", dir=parent)).resolve()
            remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            try:
                for name, content in self.files.items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    # Exclusive, so that names which this disk cannot tell apart fail and do not overwrite.
                    with (folder / name).open("xb") as file:
                        file.write(content)
            except BaseException:
                remove()
                raise
            self._folder = folder
        return self._folder
