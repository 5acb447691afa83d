"""Runs a script as Python would, and then serves the `app` or `application` that it has defined.

    python3 run.py ./script.py <host> <port>
"""

import json
import os
import sys
from importlib import import_module
from importlib.machinery import SourceFileLoader

SCRIPT = os.path.abspath(sys.argv[1])
SCRIPT_FOLDER = os.path.dirname(os.path.realpath(SCRIPT))
OWN_FOLDER = os.path.dirname(os.path.realpath(__file__))
# With -I or -P, Python puts no script's folder on the path.
LIBRARY_PATH = [folder for folder in sys.path if folder != OWN_FOLDER]
STANDARD_NAMES = getattr(sys, "stdlib_module_names", ())


def is_beside_script(module):
    return os.path.dirname(getattr(module, "__file__", None) or "") == SCRIPT_FOLDER


def load_own(name):
    """Imports one of Rouse's modules so that no file beside the script, such as a `queue.py`, can shadow its
    imports.
    """
    shadows = {each: sys.modules.pop(each) for each in STANDARD_NAMES if is_beside_script(sys.modules.get(each))}
    before = sys.path, sys.dont_write_bytecode
    sys.path, sys.dont_write_bytecode = [OWN_FOLDER, *LIBRARY_PATH], True
    try:
        return import_module(name)
    finally:
        sys.path, sys.dont_write_bytecode = before
        sys.modules.update(shadows)


def new_main(path, handler):
    stem = os.path.splitext(os.path.basename(os.path.realpath(path)))[0]
    has_package = os.path.isfile(os.path.join(SCRIPT_FOLDER, stem, "__init__.py"))
    is_importable = not (has_package or stem in sys.modules or stem in STANDARD_NAMES)
    name = "__main__"
    if handler and handler["imported"]:
        name = stem if is_importable and "." not in stem else "__handler__"
    module = type(sys)(name)
    module.__file__ = path
    module.__loader__ = SourceFileLoader(name, path)
    module.__builtins__ = sys.modules["builtins"]
    sys.modules["__main__"] = sys.modules[name] = module
    # A successor may have imported multiprocessing already, which then points `__mp_main__` at the old main module.
    if "__mp_main__" in sys.modules:
        sys.modules["__mp_main__"] = module
    # A module that says `from app import db` must not run the script again.
    if handler and is_importable and path.endswith(".py"):
        sys.modules[stem] = module
    return module


def run(module):
    try:
        with open(module.__file__, "rb") as file:
            code = compile(file.read(), module.__file__, "exec", dont_inherit=True)
        exec(code, vars(module))
    except Exception as error:
        # The trace begins at the script, as it would without us.
        trace = error.__traceback__.tb_next
        sys.excepthook(type(error), error.with_traceback(trace), trace)
        sys.exit(1)


def is_asgi(app):
    coroutine_flag = 0x80
    while hasattr(app, "func"):  # functools.partial
        app = app.func
    codes = (getattr(each, "__code__", None) for each in (app, app.__call__))
    return any(code and code.co_flags & coroutine_flag for code in codes)


def main():
    options = json.loads(os.environ.pop("ROUSE_RUNNER", "{}"))
    handler = options.get("handler")
    del sys.argv[0]
    address = sys.argv[1:]
    if sys.path[0] == OWN_FOLDER:
        sys.path[0] = SCRIPT_FOLDER
    if "outside" in options:
        load_own("rouse_virtualenv").leave_if_lacking(options, os.path.join(OWN_FOLDER, "run.py"))

    if handler:
        load_own("rouse_exit").skip_gc_at_exit()
    module = new_main(SCRIPT, handler)
    run(module)
    # Where both exist, `application` is usually `app` with middleware around it.
    apps = [vars(module).get(name) for name in ("application", "app")]
    app = next(filter(callable, apps), None)
    if handler and app is not None:
        host, port = address
        load_own("rouse_asgi" if is_asgi(app) else "rouse_wsgi").serve(app, host, int(port), handler["mounted"])


# Python would clear this module's names once `__main__` no longer holds it.
sys.modules["rouse_run"] = sys.modules["__main__"]
main()
