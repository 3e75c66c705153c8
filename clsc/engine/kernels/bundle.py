"""Named groups of arrays that kernels take by reference.

Numba passes a named tuple as all the words of all its arrays. With dozens of arrays that triples the time to compile
and slows every call. A bundle reads the same inside a kernel, but travels as one pointer to a table of its fields.

Its arrays take no negative indices. Allowing for those costs more than the rest of a typical inner loop.
"""

from __future__ import annotations

import operator
import struct
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORDS = 11  # for each field: enough for an array of three dimensions
_WORD = ir.IntType(64)


class Bundle:
    """Base of frozen dataclasses whose fields are C-contiguous arrays, numbers, booleans or other bundles."""

    def __post_init__(self) -> None:
        fields, words = [], []
        for name in self.__dataclass_fields__:  # type: ignore[attr-defined]
            kind, entry = _describe(getattr(self, name))
            fields.append((name, kind))
            words += entry + [0] * (_WORDS - len(entry))
        table = np.array(words, dtype=np.int64)
        kind = _bundle_type(type(self).__name__, tuple(fields))
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=kind)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy needs a table of its own: this one holds the original's addresses."""
        return type(self), tuple(getattr(self, name) for name in self.__dataclass_fields__)  # type: ignore[attr-defined]


class _BundleType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.fields


_bundle_type = cache(_BundleType)


class _ArrayType(types.Array):
    def __init__(self, dtype: Any, ndim: int, layout: str = "C", readonly: bool = False) -> None:
        super().__init__(dtype, ndim, layout, readonly, name=f"lean({dtype}, {ndim}d, {layout})")

    def copy(self, dtype: Any = None, ndim: Any = None, layout: Any = None, readonly: Any = None) -> Any:
        return _ArrayType(dtype or self.dtype, self.ndim if ndim is None else ndim, layout or self.layout)


register_model(_ArrayType)(models.ArrayModel)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    pairs = [(arguments[1], index)]
    if isinstance(index, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True))
    indices = [context.cast(builder, value, own, types.intp) for value, own in pairs]
    return cgutils.get_item_pointer(context, builder, kind, array, indices, boundscheck=context.enable_boundscheck)


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if not isinstance(signature.return_type, types.Array):
        return context.unpack_value(builder, signature.return_type, _element(context, builder, signature, arguments))
    whole = signature.args[0]
    plain = signature.return_type(types.Array(whole.dtype, whole.ndim, whole.layout), signature.args[1])
    return context.get_function(operator.getitem, plain)(builder, arguments)


def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    context.pack_value(builder, signature.args[0].dtype, value, _element(context, builder, signature, arguments))
    return context.get_dummy_value()


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _ArrayType, _index)(_get)
    lower_builtin(operator.setitem, _ArrayType, _index, types.Any)(_set)


@cache
def _array_type(dtype: np.dtype, dimensions: int) -> Any:
    return _ArrayType(numba.from_dtype(dtype), dimensions)


def _describe(value: Any) -> tuple[Any, list[int]]:
    if isinstance(value, Bundle):
        return vars(value)["_numba_type_"], [vars(value)["_address"]]
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous or value.ndim > 3:
            raise ValueError("a bundle's arrays are C-contiguous, with at most three dimensions")
        # Numba's own array structure, without an owner: the bundle keeps the array alive.
        words = [0, 0, value.size, value.itemsize, value.__array_interface__["data"][0], *value.shape, *value.strides]
        return _array_type(value.dtype, value.ndim), words
    if isinstance(value, bool | np.bool_):
        return types.boolean, [int(value)]
    if isinstance(value, int | np.integer):
        return types.int64, [int(value)]
    return types.float64, list(struct.unpack("q", struct.pack("d", value)))


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_BundleType)
def _unbox(kind: _BundleType, bundle: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(bundle, "_address")
    pointer = context.builder.inttoptr(context.pyapi.long_as_longlong(address), _WORD.as_pointer())
    context.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return dict(kind.fields).get(name)


@lower_getattr_generic(_BundleType)
def _read_field(context: Any, builder: Any, kind: _BundleType, table: Any, name: str) -> Any:
    place = [field for field, _ in kind.fields].index(name)
    field = kind.fields[place][1]
    address = builder.gep(table, [_WORD(_WORDS * place)])
    value = builder.load(builder.bitcast(address, context.get_data_type(field).as_pointer()))
    # A table never changes, which lets LLVM move these loads out of loops.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.data_model_manager[field].from_data(builder, value)
