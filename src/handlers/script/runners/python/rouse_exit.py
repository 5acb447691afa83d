"""Skips Python's garbage collection at exit when it would only free memory. With a large framework, that collection
takes most of the time from a save to the new answer.
"""

import atexit
import gc
import os
import sys
from io import IOBase
from types import CoroutineType, GeneratorType

# Finalizers from these modules are ignored. They only clean up descriptors and coroutines, which are checked
# separately.
SERVER_MODULES = ("asyncio", "_asyncio", "socket", "uvloop")


def has_finalizer(kind):
    module = str(kind.__module__).partition(".")[0]
    return hasattr(kind, "__del__") and module not in SERVER_MODULES


def standard_streams():
    """Python flushes these by itself."""
    for layer in (sys.__stdin__, sys.__stdout__, sys.__stderr__):
        while layer is not None:
            yield id(layer)
            layer = getattr(layer, "buffer", None) or getattr(layer, "raw", None)


def is_finished(thing):
    if isinstance(thing, GeneratorType):
        return not getattr(thing, "gi_suspended", thing.gi_frame)
    if isinstance(thing, CoroutineType):
        return thing.cr_frame is None
    return isinstance(thing, IOBase) and thing.closed


def awaits_finalizing():
    objects = gc.get_objects()
    kinds = set(filter(has_finalizer, set(map(type, objects))))
    pending = {id(each) for each in objects if type(each) in kinds and not is_finished(each)}
    return not pending <= set(standard_streams())


def skip_gc_at_exit():
    """Call this before the script runs, so that the script's own `atexit` functions run first."""
    if not hasattr(gc, "freeze") or not os.path.isdir("/dev/fd"):
        return
    descriptors = set(os.listdir("/dev/fd"))

    @atexit.register
    def skip_collecting():
        try:
            # A new open descriptor means that native code, such as a database driver, still has something to close.
            if set(os.listdir("/dev/fd")) <= descriptors and not awaits_finalizing():
                gc.freeze()
        except Exception:
            pass  # If an object cannot be inspected, exit in the usual way.
