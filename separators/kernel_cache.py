"""The disk cache of kernels, which never yields stale or damaged machine code.

numba's own cache looks at the kernel's file alone, though callees and constants from other files are compiled
in, and it raises on a damaged file. This one keeps numba's choice of folder and its serialisation. Those are
private to numba, so whatever fails here costs a compilation, and never a solve.
"""

import hashlib
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numba

from separators.fingerprint import fingerprint, is_built_in

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NOT_WRITABLE = "no cache folder can be written; set NUMBA_CACHE_DIR to one that can"

Watcher: TypeAlias = Callable[[Any, Any, bool], None]
"""Is told a kernel's Python function, the types of its arguments, and whether the cache has it."""

_faults: list[str] = []
_watchers: list[Watcher] = []


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Tell `watcher` of each kernel's first call. If that is not in the cache, it may have it put there."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def cache_fault() -> str | None:
    """Why built-in kernels are not kept for the next process, and what would mend that. None if they are."""
    return _faults[0] if _faults else None


def attach_cache(kernel: Any) -> None:
    """Give a numba dispatcher a `KernelCache`, if it can have one."""
    try:
        kernel._cache  # noqa: B018  (raises if numba has renamed it)
        kernel._cache = KernelCache(kernel.py_func)
    except Exception as error:
        _note_fault(getattr(kernel, "py_func", kernel), _unknown_numba(error))


class KernelCache:
    """One file for each kernel, signature and platform: a checksum, then the compiled code.

    The checksum covers that code and the fingerprint of all it was compiled from. So a stale file and a
    damaged one fail the same test before they are unpickled, and the kernel is compiled and stored again.
    """

    def __init__(self, function: Any) -> None:
        from numba.core import caching

        self._function = function
        try:
            self._numbas_cache = caching.FunctionCache(function)
            self._serialiser = self._numbas_cache._impl
        except RuntimeError:  # numba found no folder to write in
            _note_fault(function, _NOT_WRITABLE)
            self._numbas_cache = caching.NullCache()
            self._serialiser = object.__new__(caching.CompileResultCacheImpl)
        self.cache_path: str | None = self._numbas_cache.cache_path

        # numba passes over a folder that it cannot write. But the build of an image may have filled it.
        source = Path(function.__code__.co_filename)
        if numba.config.CACHE_DIR:
            # In numba 0.61 the name begins with an underscore.
            locator = getattr(caching, "UserProvidedCacheLocator", None) or caching._UserProvidedCacheLocator
            subfolder = locator.get_suitable_cache_subpath(source)
            self._folders = [Path(numba.config.CACHE_DIR, subfolder)]
        else:
            self._folders = [source.parent / "__pycache__"]
        if self.cache_path is not None and Path(self.cache_path) not in self._folders:
            self._folders.append(Path(self.cache_path))

    def __getattr__(self, name: str) -> Any:
        """numba's cache answers whatever else numba asks."""
        return getattr(self._numbas_cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """What numba calls before it compiles. None makes it compile."""
        loaded = self._load(signature, context)
        if _watchers:
            _watchers[-1](self._function, signature, loaded is not None)
            if loaded is None:
                loaded = self._load(signature, context)
        return loaded

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            code = self._stored_code(signature, context.codegen())
            if code is None:
                return None
            return self._serialiser.rebuild(context, pickle.loads(code))
        except Exception:  # a class that the file names has moved, or numba has changed
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """What numba calls after it has compiled."""
        if self.cache_path is None:
            return
        try:
            from numba.core.serialize import dumps

            if self._serialiser.check_cachable(compiled):
                code = dumps(self._serialiser.reduce(compiled))
                path = Path(self.cache_path, self._file_name(signature, compiled.codegen))
                _write_whole(path, self._checksum(signature, code) + code)
        except OSError as error:
            advice = "set NUMBA_CACHE_DIR to another folder"
            _note_fault(self._function, f"{self.cache_path} cannot be written ({error.strerror}); {advice}")
        except Exception as error:
            _note_fault(self._function, _unknown_numba(error))

    def _stored_code(self, signature: Any, codegen: Any) -> bytes | None:
        for folder in self._folders:
            try:
                stored = (folder / self._file_name(signature, codegen)).read_bytes()
            except OSError:
                continue
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(signature, code):
                return code
        return None

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = (signature, codegen.magic_tuple(), _interpreter(), numba.config.BOUNDSCHECK)
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()[:16]
        module = Path(self._function.__code__.co_filename).stem
        name = self._function.__code__.co_name.strip("<>")
        return f"{module}.{name}-{digest}.kernel"

    def _checksum(self, signature: Any, code: bytes) -> bytes:
        return hashlib.sha256(repr(fingerprint(self._function, signature)).encode() + code).digest()


def _interpreter() -> str:
    """The cache tag and the build's flags: a free-threaded Python has the same tag, and other objects."""
    flags = getattr(sys, "abiflags", "t" if sysconfig.get_config_var("Py_GIL_DISABLED") else "")
    return f"{sys.implementation.cache_tag}{flags}"


def _write_whole(path: Path, content: bytes) -> None:
    """Other processes may read the file at any time, so it appears in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _note_fault(function: Any, fault: str) -> None:
    if is_built_in(function) and fault not in _faults:
        _faults.append(fault)


def _unknown_numba(error: Exception) -> str:
    return f"the cache does not work with numba {numba.__version__} ({error}); install an earlier numba"
