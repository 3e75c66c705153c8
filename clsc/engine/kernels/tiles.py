"""A tile: one number for each of 32 neighbouring retailers, kept in vector registers.

LLVM does not vectorise loops this short, so the few operations are spelt out. They work inside kernels only. Arrays of
tiles have the shape (rows, tiles, TILE). Where a tile is expected, a number stands for a tile that is full of it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from clsc.engine.form.retail import TILE
from clsc.network import Floats

Tile = Any
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), TILE), ir.IntType(32)
_CACHE_LINE = 64


def tile_array(rows: int, tiles: int) -> Floats:
    """Zeros that start at a cache line, so that no tile spans a third."""
    memory = np.zeros(rows * tiles * TILE + _CACHE_LINE // 8)
    first = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[first : first + rows * tiles * TILE].reshape(rows, tiles, TILE)


def as_tiles(rows: Floats, by_tile: bool = False) -> Floats:
    """(rows, seats) as (rows, tiles, TILE), or with the first two swapped."""
    cut = rows.reshape(len(rows), rows.shape[1] // TILE, TILE).swapaxes(0, int(by_tile))
    tiles = tile_array(*cut.shape[:2])
    tiles[:] = cut
    return tiles


class _TileType(types.Type):
    def __init__(self) -> None:
        super().__init__("tile")


_TILE = _TileType()


@register_model(_TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _TileType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    def filled(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        return _shuffled(builder, builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * TILE)

    return [
        value if kind == _TILE else filled(value, kind) for value, kind in zip(arguments, signature.args, strict=True)
    ]


def _on_tiles(compute: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: compute(
        builder, *_vectors(context, builder, signature, arguments)
    )


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def infer(_: Any) -> Any:
        return lambda first, second: _TILE if _TILE in (first, second) else None

    for kinds in ((_TileType, _TileType), (_TileType, types.Float), (types.Float, _TileType)):
        lower_builtin(operation, *kinds)(
            _on_tiles(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
        )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, tile = (context.cast(builder, arguments[place], signature.args[place], types.int64) for place in (1, 2))
    rows, tiles, _ = cgutils.unpack_tuple(builder, array.shape)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, rows)
        cgutils.do_boundscheck(context, builder, tile, tiles)
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [builder.add(builder.mul(row, tiles), tile)])


@intrinsic
def load(_: Any, array: Any, row: Any, tile: Any) -> Any:
    return _TILE(array, row, tile), lambda context, builder, *call: builder.load(
        _address(context, builder, *call), align=8
    )


@intrinsic
def store(_: Any, array: Any, row: Any, tile: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, row, tile, value), generate


@intrinsic
def filled(_: Any, number: Any) -> Any:
    return _TILE(number), _on_tiles(lambda builder, tile: tile)


@intrinsic
def if_less(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    choose = _on_tiles(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
    return _TILE(first, second, then, otherwise), choose


@intrinsic
def if_equal(_: Any, first: Any, second: Any, then: Any) -> Any:
    """Zero elsewhere."""
    choose = _on_tiles(lambda builder, a, b, yes: builder.select(builder.fcmp_ordered("==", a, b), yes, _VECTOR(None)))
    return _TILE(first, second, then), choose


@intrinsic
def lesser(_: Any, first: Any, second: Any) -> Any:
    return _TILE(first, second), _on_tiles(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@intrinsic
def greater(_: Any, first: Any, second: Any) -> Any:
    return _TILE(first, second), _on_tiles(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def any_less(_: Any, first: Any, second: Any) -> Any:
    def compute(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(TILE))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(first, second), _on_tiles(compute)


def _folded(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while (half := vector.type.count // 2) > 0:
        vector = combine(*(_shuffled(builder, vector, list(range(at, at + half))) for at in (0, half)))
    return builder.extract_element(vector, _INDEX(0))


@intrinsic
def greatest(_: Any, tile: Any) -> Any:
    def compute(builder: Any, vector: Any) -> Any:
        return _folded(builder, vector, lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))

    return types.float64(tile), _on_tiles(compute)


@intrinsic
def total(_: Any, tile: Any) -> Any:
    return types.float64(tile), _on_tiles(lambda builder, vector: _folded(builder, vector, builder.fadd))
