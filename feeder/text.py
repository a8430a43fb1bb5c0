"""The text of a feeder file, whatever its encoding."""

import codecs
import re
from pathlib import Path

from gridagora.errors import InputError

__all__: list[str] = []

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit_mb: int) -> str:
    """Return a file's text with every line ending in a newline character."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the path, which is relative to the scenario.")
        if (size_mb := path.stat().st_size / 1e6) > limit_mb:
            raise InputError(
                f"{path.name}: {size_mb:.0f} MB is over the limit of {limit_mb} MB. "
                "Save the network alone, without profiles or results."
            )
        text = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    except UnicodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{path.name}: is not text in a known encoding. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Lone accents are too little for detection, which mostly errs on them; whole words of another script are enough.
    if not re.search(rb"[\x80-\xff]{3}", data):
        return data.decode("cp1252")
    from charset_normalizer import from_bytes

    match = from_bytes(data).best()
    return None if match is None else str(match)
