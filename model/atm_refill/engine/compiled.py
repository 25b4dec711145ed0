"""How the engine's inner loops become machine code, once on each computer."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without counting references, which is most of the
# cost of passing arrays about.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def _cache_folder() -> Path:
    """Named for the source: numba alone would miss a change in a file that a kernel calls into."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parent.glob("**/*.py")):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(str(path).encode(errors="replace") + source)
    return platformdirs.user_cache_path("atm-refill", appauthor=False) / digest.hexdigest()[:12]


CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """For a function that only other kernels call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def kernel_entry(function: Function) -> Function:
    """For a kernel that Python calls. It is kept on disk, with all that it calls."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = theirs or str(CACHE)
    try:
        compiled = numba.njit(**_OPTIONS, cache=True, no_cfunc_wrapper=True)(function)
    except RuntimeError:  # no folder can be written to, so each run compiles
        return numba.njit(**_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    _load_without_the_compiler(getattr(compiled, "_cache", None))
    return compiled


def _load_without_the_compiler(cache: Any) -> None:
    """numba readies its whole compiler before it looks on disk, which takes half a second.

    A kernel that allocates nothing needs none of that. A damaged file is compiled anew.
    """

    def load(signature: object, context: object) -> object:
        try:
            return cache._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                cache.flush()
            return None

    if hasattr(cache, "_load_overload"):
        cache.load_overload = load
