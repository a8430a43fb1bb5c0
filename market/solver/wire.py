"""Programs and solutions in the protocol buffers of OR-Tools' MathOpt.

MathOpt's Python modelling layer costs more than the solve, and so does filling a message number by number. Messages
are therefore put together as bytes, in the documented encoding of protocol buffers. The numbers of the fields are
those of MathOpt's model.proto, model_update.proto and model_parameters.proto.
"""

import struct
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, model_update_pb2, parameters_pb2, result_pb2

from gridagora.market.solver.program import Mark, Program
from gridagora.market.window import Floats, Indices

OPTIMAL = result_pb2.TERMINATION_REASON_OPTIMAL
INFEASIBLE = (result_pb2.TERMINATION_REASON_INFEASIBLE, result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED)
NO_CALLBACK = callback_pb2.CallbackRegistrationProto()
NO_START = model_parameters_pb2.ModelSolveParametersProto()
INITIALIZER = parameters_pb2.SolverInitializerProto()

_OFFSET = struct.Struct("<Bd")
_varints = np.zeros(0, dtype="<u4")


def numbers(program: Program) -> list[bytes]:
    """Return the columns' bounds, the rows' bounds and the costs."""
    return list(map(_real, (program.low, program.high, program.row_low, program.row_high, program.cost)))


def describe(program: Program, integers: bool = False) -> Any:
    """Write a program as a model."""
    objective = _objective(program.offset, _dense(_real(program.cost)))
    parts = _field(2, _columns(program, 0, integers)), _field(3, objective), _field(4, _rows(program, 0))
    return model_pb2.ModelProto.FromString(b"".join([*parts, _field(5, _entries(program, 0))]))


def changes(program: Program, size: Mark, sent: Sequence[bytes], now: Sequence[bytes]) -> Any:
    """Write the update from a program of an earlier size and `numbers`. An array that has changed goes whole."""
    own = [b"" if new.startswith(old) else _dense(new[: len(old)]) for old, new in zip(sent[:4], now, strict=False)]
    parts = [
        _field(3, _field(1, own[0]) + _field(2, own[1])),
        _field(4, _field(1, own[2]) + _field(2, own[3])),
        _field(7, _objective(program.offset, b"" if now[4] == sent[4] else _dense(now[4]))),
    ]
    if program.width > size.width:
        parts.append(_field(5, _columns(program, size.width, integers=False)))
    if program.height > size.height:
        parts.append(_field(6, _rows(program, size.height)))
    if program.entry_count > size.entry_count:
        parts.append(_field(8, _entries(program, size.entry_count)))
    return model_update_pb2.ModelUpdateProto.FromString(b"".join(parts))


def bounds(columns: Indices, low: Floats, high: Floats) -> Any:
    """Write an update of these columns' bounds."""
    ids = _field(1, _whole(columns))
    both = _field(1, ids + _field(2, _real(low))) + _field(2, ids + _field(2, _real(high)))
    return model_update_pb2.ModelUpdateProto.FromString(_field(3, both))


def starting_from(wanted: Any, columns: Indices, rows: Indices) -> Any:
    """Return the parameters `wanted`, with the statuses of a basis to start from."""
    rank = (_ids(len(own)) + _field(2, own.astype(np.uint8).tobytes()) for own in (rows, columns))
    basis = _field(1, next(rank)) + _field(2, next(rank))
    return model_parameters_pb2.ModelSolveParametersProto.FromString(wanted.SerializeToString() + _field(4, basis))


def hinting(values: Floats) -> Any:
    """Return parameters that offer a solution to start from."""
    return model_parameters_pb2.ModelSolveParametersProto.FromString(_field(5, _field(1, _dense(_real(values)))))


def read_vector(vector: Any) -> Floats:
    """Return the values of a sparse vector. They are its last field."""
    data, count = vector.SerializeToString(), len(vector.values)
    return np.frombuffer(data, "<f8", count, len(data) - 8 * count).copy()


def read_statuses(vector: Any) -> Indices:
    """Return the values of a vector of basis statuses. Each takes one byte."""
    data, count = vector.SerializeToString(), len(vector.values)
    return np.frombuffer(data, np.uint8, count, len(data) - count)


def _objective(offset: float, costs: bytes) -> bytes:
    return _OFFSET.pack(2 << 3 | 1, offset) + _field(3, costs)


def _columns(program: Program, first: int, integers: bool) -> bytes:
    whole = np.zeros(program.width, dtype=np.uint8)
    if integers:
        whole[program.integers] = 1
    low, high = _field(2, _real(program.low[first:])), _field(3, _real(program.high[first:]))
    return b"".join([_ids(program.width, first), low, high, _field(4, whole[first:].tobytes())])


def _rows(program: Program, first: int) -> bytes:
    low, high = _field(2, _real(program.row_low[first:])), _field(3, _real(program.row_high[first:]))
    return _ids(program.height, first) + low + high


def _entries(program: Program, first: int) -> bytes:
    rows, columns, values = program.entries(first)
    return _field(1, _whole(rows)) + _field(2, _whole(columns)) + _field(3, _real(values))


def _dense(values: bytes) -> bytes:
    """Write a vector that has every entry."""
    return _ids(len(values) // 8) + _field(2, values)


def _field(number: int, data: bytes) -> bytes:
    return _head(number, len(data)) + data


@lru_cache(maxsize=4096)
def _head(number: int, size: int) -> bytes:
    """Return a field's tag, and its length as a varint of five bytes."""
    return bytes((number << 3 | 2, *(size >> shift & 127 | 128 for shift in (0, 7, 14, 21)), size >> 28))


@lru_cache(maxsize=16)
def _ids(end: int, first: int = 0) -> bytes:
    return _field(1, _whole(np.arange(first, end)))


def _swapped(values: Floats) -> bytes:
    return values.byteswap().tobytes()


_real: Callable[[Floats], bytes] = np.ndarray.tobytes if sys.byteorder == "little" else _swapped


def _whole(values: Indices) -> bytes:
    """Encode numbers below 2**28 as varints that are padded to four bytes, from a table that grows as needed."""
    global _varints
    try:
        return _varints.take(values).tobytes()
    except IndexError:
        every = np.arange(2 * values.max() + 4096, dtype="<u4")
        _varints = every & 0x7F | every << 1 & 0x7F00 | every << 2 & 0x7F0000 | every << 3 & 0x7F000000 | 0x808080
        return _varints.take(values).tobytes()
