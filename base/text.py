"""What every reader of text files needs."""

import codecs

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark names, if there is one."""
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def evident_encoding(data: bytes) -> str | None:
    """Return the marked encoding, or else UTF-16 if the first character has a zero byte."""
    if marked := marked_encoding(data):
        return marked
    if b"\0" in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None
