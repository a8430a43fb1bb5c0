"""Finished members on disk: one JSON file each, whole or absent."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridagora import __version__
from gridagora.errors import InputError, SimulationError
from gridagora.studies.ensemble.job import Job

FORMAT_VERSION = 1
MANIFEST = "ensemble.json"
START_AGAIN = "or start again in another folder."


class Store:
    """A folder of results, each filed under everything that went into it, so that none is ever reused wrongly."""

    def __init__(self, folder: Path, fingerprint: str, files_digest: str, *, resume: bool) -> None:
        self._folder = folder
        self._inputs = [FORMAT_VERSION, __version__, fingerprint, files_digest]
        if any(folder.glob("member-*.json")):
            if not resume:
                raise InputError(f"{folder}: holds finished members. Add --resume to keep them, {START_AGAIN}")
            self._check_manifest(fingerprint)
            return
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make this folder: {error.strerror}. Choose another.") from None
        self._write(folder / MANIFEST, {"gridagora_version": __version__, "fingerprint": fingerprint})

    def load(self, job: Job) -> dict[str, Any] | None:
        """Return a member's result, or None if it has to be run: a damaged file counts as unfinished."""
        result = _read(self._path(job)).get("result")
        return result if isinstance(result, dict) else None

    def save(self, job: Job, result: dict[str, Any]) -> None:
        """Keep a member's result."""
        self._write(self._path(job), {"name": job.name, "result": result})

    def _path(self, job: Job) -> Path:
        key = hashlib.sha256(json.dumps([*self._inputs, *job]).encode()).hexdigest()
        return self._folder / f"member-{key[:32]}.json"

    def _check_manifest(self, fingerprint: str) -> None:
        path = self._folder / MANIFEST
        manifest = _read(path)
        if "format_version" not in manifest:
            raise InputError(f"{path}: missing or damaged, so the run cannot resume. Restore it, {START_AGAIN}")
        written = manifest.get("gridagora_version"), manifest["format_version"]
        if written != (__version__, FORMAT_VERSION):
            raise InputError(
                f"{path}: written by gridagora {written[0]} in format {written[1]}, and this is {__version__} "
                f"with format {FORMAT_VERSION}. Resume with that version, {START_AGAIN}"
            )
        if manifest.get("fingerprint") != fingerprint:
            raise InputError(
                f"{self._folder}: the scenario, its data or the options have changed since these members ran. "
                f"Undo the change to resume, {START_AGAIN}"
            )

    def _write(self, path: Path, record: dict[str, Any]) -> None:
        partial = path.with_suffix(".partial")
        try:
            with partial.open("w", encoding="ascii") as file:
                file.write(json.dumps({"format_version": FORMAT_VERSION, **record}, separators=(",", ":")))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise SimulationError(
                f"{self._folder}: cannot write here: {error.strerror}. The members already stored are safe. "
                "Free some space or fix the folder, then add --resume."
            ) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
