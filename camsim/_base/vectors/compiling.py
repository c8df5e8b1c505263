"""Making a numba kernel of a function on vectors."""

import hashlib
import inspect
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.numpy_support import as_dtype

from camsim._base.cache import source_digest
from camsim._base.kernels import kernel
from camsim._base.vectors.memory import WORKSPACE_BYTES, Memory, aligned
from camsim._base.vectors.values import Trace, Value, trace

_thread = threading.local()


def _argument(context: Any, builder: Any, kind: Any, raw: Any) -> Any:
    if not isinstance(kind, types.Array):
        return Value(raw, as_dtype(kind))
    if not kind.is_c_contig:
        raise TypeError("A vector kernel takes only C-contiguous arrays.")
    array = context.make_array(kind)(context, builder, raw)
    shape = tuple(Value(length, "i8") for length in cgutils.unpack_tuple(builder, array.shape))
    return Memory(array.data, as_dtype(kind.dtype), shape, Value(array.nitems, "i8"))


def _entry(*arguments: Any) -> None:
    body(arguments)  # type: ignore[name-defined]  # noqa: F821  (Each copy has its own globals.)


def _file_of(function: Any) -> str:
    return inspect.unwrap(function).__code__.co_filename


def _identity(function: Any, constants: dict[str, Any]) -> str:
    """What numba's cache does not look at: constants, and the other files that the code is from."""
    parts = [getattr(value, "__qualname__", value) for value in constants.values()]
    with suppress(OSError):
        folders = Path(_file_of(function)).parent, Path(__file__).parent
        parts += map(source_digest, folders)
    described = repr([*constants, *parts, vars(numba.config)["BOUNDSCHECK"]])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


@cache
def _specialised(function: Any, **constants: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, raws: Any) -> Any:
        pairs = zip(signature.args[0], cgutils.unpack_tuple(builder, raws[0]), strict=True)
        workspace, *arguments = (_argument(context, builder, *pair) for pair in pairs)
        token = trace.set(Trace(context, builder, workspace.pointer))
        try:
            function(*arguments, **constants)
        finally:
            trace.reset(token)
        return context.get_dummy_value()

    body = intrinsic(lambda _, arguments: (types.void(arguments), generate))
    name = f"{function.__name__}_{_identity(function, constants)}"
    file = _file_of(function)
    named = _entry.__code__.replace(co_filename=file, co_name=name, co_qualname=name)
    return kernel(FunctionType(named, {"__name__": function.__module__, "body": body}))


def vector_kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Compile a function on vectors. It may call helpers from any file of its own folder.

    Its positional arguments are C-contiguous arrays and numbers. Its keywords are constants: it is
    compiled, and cached, for each choice of them.
    """

    @wraps(function)
    def call(*arguments: Any, **constants: Any) -> None:
        if not hasattr(_thread, "workspace"):
            _thread.workspace = aligned(WORKSPACE_BYTES, dtype="u1")
        _specialised(function, **constants)(_thread.workspace, *arguments)

    return call
