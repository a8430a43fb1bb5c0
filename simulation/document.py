"""A scenario file as plain data, with the line of every key.

Scalars stay text: the key's type decides what they mean, so `no`, `01` and `1e-3` are never misread.
"""

import codecs
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from gridagora.errors import InputError
from gridagora.spec import KeyPath, suggest

MOST_BYTES = 20_000_000
MOST_DEPTH = 30
MOST_VALUES = 5_000_000
"""With aliases expanded."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}


@dataclass(frozen=True)
class Document:
    """The data of a scenario, and where each part of it was written."""

    label: str
    data: dict[str, Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    changed: tuple[KeyPath, ...] = ()
    """The keys that were set from outside the file."""

    def describe(self, path: KeyPath, message: str) -> str:
        """Write a problem as `file:line: assets[name].key: message`."""
        keys, node = "", self.data
        for key in path:
            node = _child(node, key)
            if isinstance(key, int):
                name = node.get("name") if isinstance(node, dict) else None
                keys += f"[{name if isinstance(name, str) and name else key + 1}]"
            else:
                keys += f".{key}" if keys else key
        line = next((self.lines[path[:end]] for end in range(len(path), -1, -1) if path[:end] in self.lines), None)
        place = self.label if line is None else f"{self.label}:{line}"
        if any(path[: len(changed)] == changed for changed in self.changed):
            place = f"{self.label} (as changed)"
        return f"{place}: {keys}: {message}" if keys else f"{place}: {message}"

    def change(self, changes: Mapping[str, Any]) -> "Document":
        """Return a copy with `key.path` set to each value. Items go by name or position from 1; None removes."""
        data, changed, problems = plain(self.data), list(self.changed), []
        for keys, value in changes.items():
            try:
                changed.append(_set(data, keys, plain(value)))
            except LookupError as error:
                problems.append(f"{self.label}: cannot set {keys}: {error.args[0]}")
        if problems:
            raise InputError(*problems)
        return Document(self.label, data, self.lines, tuple(changed))


def read_document(path: Path, label: str) -> Document:
    """Read a YAML file in any Unicode encoding."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"{label}: is {size:,} bytes, above the limit of {MOST_BYTES:,}. Put series in files.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{label}: cannot be read ({error.strerror}). Check the path.") from None
    lines: dict[KeyPath, int] = {}
    data = parse_value(_decode(content, label), label, lines)
    if not isinstance(data, dict):
        raise InputError(f"{label}:1: is not a scenario. It needs the keys time and assets; see gridagora init.")
    return Document(label, data, lines)


def parse_value(text: str, label: str, lines: dict[KeyPath, int] | None = None) -> Any:
    """Parse YAML into dictionaries, lists, text and None."""
    try:
        return _Builder(label, {} if lines is None else lines).build(YAML(typ="safe", pure=True).parse(text))
    except MarkedYAMLError as error:
        line = (error.problem_mark or error.context_mark).line + 1
        opened = f" ({error.context} on line {error.context_mark.line + 1})" if error.context_mark else ""
        remedy = "Indent with spaces." if "'\\t'" in str(error.problem) else "Check indentation, quotes and brackets."
        raise InputError(f"{label}:{line}: not valid YAML: {error.problem}{opened}. {remedy}") from None
    except YAMLError as error:
        raise InputError(f"{label}: not valid YAML: {str(error).splitlines()[0]}. Save it as plain text.") from None


def plain(value: Any) -> Any:
    """Copy Python data as dictionaries, lists and scalars. A key set to None counts as absent."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _decode(content: bytes, label: str) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{label}:{line}: is not Unicode text. Save the file as UTF-8.") from None


class _Builder:
    """Builds data from the parser's events, so that limits apply before the work is done."""

    def __init__(self, label: str, lines: dict[KeyPath, int]) -> None:
        self._label, self._lines = label, lines
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._repeats: list[str] = []

    def build(self, stream: Iterator[Any]) -> Any:
        self._stream = stream
        documents: list[Any] = []
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                data = self._node(next(stream), ())
                if data is not None and documents:
                    raise self._refuse(event, "a second document begins here. Keep one scenario in a file.")
                documents += [data] if data is not None else []
        if self._repeats:
            raise InputError(*self._repeats)
        return documents[0] if documents else None

    def _node(self, event: Any, path: KeyPath) -> Any:
        before, self._values = self._values, self._values + 1
        if len(path) > MOST_DEPTH:
            raise self._refuse(event, f"is nested deeper than {MOST_DEPTH} levels. No scenario needs that.")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(event, f"*{event.anchor} names no earlier anchor. Quote a value that starts with *.")
            value, size = self._anchors[event.anchor]
            self._values += size
            if self._values > MOST_VALUES or len(path) + _depth(value) > MOST_DEPTH:
                raise self._refuse(
                    event, f"aliases expand past {MOST_VALUES:,} values or {MOST_DEPTH} levels. Use fewer."
                )
            return value
        if event.tag is not None and str(event.tag) not in _PLAIN_TAGS:
            raise self._refuse(event, f"the tag {event.tag} is not allowed. Remove it, or quote the value.")
        if isinstance(event, events.ScalarEvent):
            value = None if event.style is None and event.value in ("", "~", "null", "Null", "NULL") else event.value
        else:
            self._lines.setdefault(path, event.start_mark.line + 1)
            value = self._list(path) if isinstance(event, events.SequenceStartEvent) else self._map(path)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _list(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._stream), events.SequenceEndEvent):
            items.append(self._node(event, (*path, len(items))))
        return items

    def _map(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(self._stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._refuse(event, "a key must be a word. Check the brackets.")
            key = event.value
            if key in own:
                first = self._lines[*path, key]
                self._repeats.append(str(self._refuse(event, f"{key}: is already set on line {first}. Remove one.")))
            self._lines[*path, key] = event.start_mark.line + 1
            own[key] = self._node(next(self._stream), (*path, key))
        merged = own.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise self._refuse(event, "<< takes a map or a list of maps. Point it at an anchor of one.")
            own = inherited | own
        return {key: value for key, value in own.items() if value is not None}

    def _refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._label}:{event.start_mark.line + 1}: {message}")


def _depth(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return 0 if items is None else 1 + max(map(_depth, items), default=0)


def _child(node: Any, key: str | int) -> Any:
    if isinstance(node, list):
        return node[key] if isinstance(key, int) and key < len(node) else None
    return node.get(key) if isinstance(node, dict) else None


def _set(node: Any, keys: str, value: Any) -> KeyPath:
    key: Any
    if isinstance(node, list):
        names = [str(item.get("name", "")) if isinstance(item, dict) else "" for item in node]
        # Names may hold dots, so the longest that fits wins.
        fitting = [name for name in names if name and (keys == name or keys.startswith(f"{name}."))]
        head = max(fitting, key=len) if fitting else keys.partition(".")[0]
        if not fitting and not (head.isdecimal() and 1 <= int(head) <= len(node)):
            if isinstance(value, dict) and "." not in keys and all(names):
                node.append({"name": keys} | value)
                return (len(node) - 1,)
            choices = suggest(head, names) if any(names) else f"Give a position from 1 to {len(node)}."
            raise LookupError(f"there is no item {head}. {choices}")
        key = names.index(head) if fitting else int(head) - 1
    else:
        key = head = keys.partition(".")[0]
    if not (rest := keys[len(head) + 1 :]):
        if value is not None:
            node[key] = value
        elif isinstance(node, list) or key in node:
            del node[key]
        return (key,)
    if isinstance(node, dict):
        node.setdefault(key, {})
    if not isinstance(node[key], dict | list):
        raise LookupError(f"{head} is a single value, with no keys below it. Set {head} itself.")
    return (key, *_set(node[key], rest, value))
