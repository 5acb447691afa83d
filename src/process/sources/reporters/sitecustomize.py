"""Python loads this before a script, through PYTHONPATH. It tells Rouse what local code the script loads."""
import os
import site
import sys
import time

PACKAGE_FOLDERS = ("site-packages", "dist-packages")
# Python's bytecode cache compares times in whole seconds, so it would miss a second save within the same second.
TOO_FRESH_TO_CACHE_S = 2


def restore_environment():
    # The runner needs them again if it moves to another Python.
    names = ("PYTHONPATH", "ROUSE_BEFORE_PYTHONPATH", "ROUSE_LOADS")
    sys._rouse_reporter_variables = {name: os.environ[name] for name in names if name in os.environ}
    here = os.path.dirname(__file__)
    sys.path[:] = [folder for folder in sys.path if folder != here]
    before = os.environ.pop("ROUSE_BEFORE_PYTHONPATH", None)
    if before is None:
        os.environ.pop("PYTHONPATH", None)
    else:
        os.environ["PYTHONPATH"] = before
    return os.environ.pop("ROUSE_LOADS", None)


def report_loads(report):
    from _frozen_importlib_external import SourceFileLoader

    library = os.path.dirname(os.__file__) + os.sep
    path_stats = SourceFileLoader.path_stats
    seen = set()

    def note(kind, path):
        if path in seen:
            return
        seen.add(path)
        try:
            changed = os.stat(path).st_ctime_ns / 1e6 if os.path.exists(path) else 0
            with open(report, "ab") as file:
                file.write(os.fsencode("%s %.4f %s\n" % (kind, changed, os.path.abspath(path))))
        except OSError:
            pass  # The script must run whether or not Rouse hears of this.

    # Python calls this before it reads each source file. It returns before the file runs, so it is in no traceback.
    def noting_path_stats(loader, path):
        stats = path_stats(loader, path)
        name = os.fspath(path)
        if not name.startswith(library) and not any("/%s/" % each in name for each in PACKAGE_FOLDERS):
            note("module", name)
            if abs(time.time() - stats["mtime"]) < TOO_FRESH_TO_CACHE_S:
                raise OSError("The loader now does without its cache.")
        return stats

    SourceFileLoader.path_stats = noting_path_stats
    for folder in sys.path + [site.ENABLE_USER_SITE and site.USER_SITE]:
        if folder and folder.endswith(PACKAGE_FOLDERS):
            note("packages", folder)


def run_shadowed_sitecustomize():
    """Runs the sitecustomize that this file shadows. If there is none, `site` ignores the ImportError as usual."""
    del sys.modules["sitecustomize"]
    import sitecustomize  # noqa: F401


def wait_as_successor(path):
    """Returns when this process is to run the script. Exits if anything fails."""
    try:
        names = {"__name__": "rouse_successor"}
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec"), names)
        report = names["wait_for_start"]()
    except BaseException:
        os._exit(1)
    sys._rouse_reporter_variables["ROUSE_LOADS"] = report
    report_loads(report)


_successor = os.environ.pop("ROUSE_SUCCESSOR", None)
_report = restore_environment()
if _report and sys.version_info >= (3, 5):
    report_loads(_report)
try:
    run_shadowed_sitecustomize()
finally:
    if _successor:
        wait_as_successor(_successor)
