"""Runs a script's first imports while Python is starting, and then waits until Rouse starts the script.
`sitecustomize` runs this file. It imports only modules that Python has already loaded, so the script sees no
difference.
"""

import os
import sys

PLAN_FD, START_FD = 3, 4
PACKAGE_FOLDERS = ("/site-packages/", "/dist-packages/")
LIBRARY = os.path.dirname(os.__file__) + "/"
# The times and sizes of these files do not show when their content changes.
VIRTUAL_FILES = ("/proc/", "/sys/", "/dev/")
WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
# Prefixes of the audit events that have no effect outside the process. Guard.on_event checks all others.
HARMLESS = (
    "array.", "builtins.id", "code.", "compile", "cpython.", "ctypes.addressof", "ctypes.cdata",
    "ctypes.create_", "function.", "gc.", "marshal.", "object.", "os.putenv", "os.unsetenv", "os.walk",
    "glob.", "pathlib.Path.glob", "pathlib.Path.rglob", "pickle.find_class", "socket.__new__",
    "socket.gethostname", "sys.",
)  # fmt: skip


def give_up():
    """Exits at once, so that no package can catch an exception or run an `atexit` function."""
    os._exit(1)


class Guard:
    """An audit hook that ends the process before an import has a side effect. Python cannot remove a hook, so it has
    a switch.
    """

    def __init__(self, folder):
        self.folder = folder
        self.is_on = True
        self.paths = set()
        # multiprocessing gives the main module a second name.
        self.modules_before = {*sys.modules, "__mp_main__"}
        self.descriptors = os.listdir("/dev/fd")

    def on_event(self, event, args):
        if not self.is_on or event.startswith(HARMLESS):
            return
        if event == "import":
            self.on_import(args[0])
        elif event == "exec":
            self.on_exec(getattr(args[0], "co_filename", "<string>"))
        elif event == "open":
            self.on_open(*args)
        elif event in ("os.listdir", "os.scandir"):
            # Importlib's listings are skipped, because many saves change the script's folder. on_import tracks the
            # names that matter.
            if "importlib" not in sys._getframe(1).f_code.co_filename:
                self.depend_on(os.fsdecode(args[0] or "."))
        elif (event, args[-1:]) not in (("ctypes.dlopen", (None,)), ("socket.bind", (("::1", 0),))):
            # Those two are how ctypes finds Python itself, and how urllib3 learns whether there is IPv6.
            if event != "ctypes.dlsym" or not str(args[1]).startswith("Py"):
                give_up()

    def on_import(self, name):
        """A new file or folder with this name beside the script would shadow the module."""
        if "." not in name:
            self.depend_on(os.path.join(self.folder, name))
            self.depend_on(os.path.join(self.folder, name + ".py"))

    def on_exec(self, path):
        """Local code must not be loaded early: it is what gets edited, and the running script must report it."""
        is_installed = path.startswith(LIBRARY) or any(each in path for each in PACKAGE_FOLDERS)
        if path.endswith(".py") and not is_installed and sys._getframe(2).f_globals is not globals():
            give_up()

    def on_open(self, file, _mode, flags):
        if isinstance(file, int):
            return
        path = os.path.abspath(os.fsdecode(file))
        if path in (os.devnull, "/dev/urandom"):
            return
        if flags & WRITING:
            give_up()
        if "/__pycache__/" not in path:
            self.depend_on(path)

    def depend_on(self, path):
        path = os.path.abspath(path)
        if "\n" in path or path.startswith(VIRTUAL_FILES):
            give_up()
        is_standard = path.startswith(LIBRARY) and not any(each in path + "/" for each in PACKAGE_FOLDERS)
        if path not in self.paths and not is_standard:
            self.paths.add(path)
            os.write(PLAN_FD, b"path %s\n" % os.fsencode(path))

    def after_import(self):
        self.is_on = False
        # Native code raises no audit events, so look for descriptors that it left open. Also look for new threads.
        if os.listdir("/dev/fd") != self.descriptors or len(sys._current_frames()) > 1:
            give_up()
        for name, module in list(sys.modules.items()):
            if name not in self.modules_before and issubclass(type(module), type(sys)):
                # Asking a lazy module for an attribute would load it.
                path = object.__getattribute__(module, "__dict__").get("__file__")
                if isinstance(path, str) and path not in self.paths:
                    self.depend_on(path)
        self.is_on = True


def read_all(descriptor):
    with open(descriptor, "rb", closefd=False) as file:
        return os.fsdecode(file.read())


def begin_trial():
    """Makes the kernel kill the process if even native code writes to a file. Returns a function that gives resident
    memory in KiB.
    """
    import _signal
    import resource

    _signal.signal(_signal.SIGXFSZ, _signal.SIG_DFL)
    for limit in (resource.RLIMIT_FSIZE, resource.RLIMIT_CORE):
        resource.setrlimit(limit, (0, 0))

    def resident():
        if sys.platform != "linux":
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        # On Linux, ru_maxrss would include the memory of the process that this one was forked from.
        return int(os.pread(statm, 100, 0).split()[1]) * resource.getpagesize() // 1024

    statm = os.open("/proc/self/statm", os.O_RDONLY) if sys.platform == "linux" else None
    return resident


def make_imports(statements, argv, resident):
    script = os.path.abspath(argv[0])
    folder = os.path.dirname(os.path.realpath(script))
    guard = Guard(folder)
    for path in [sys.executable, os.path.dirname(LIBRARY), *sys.path]:
        if path != folder:
            guard.depend_on(path)
    # The imports must see these values as the script will, but Python and the runner have not set them yet.
    before = sys.argv[:], sys.dont_write_bytecode
    sys.argv[:], sys.dont_write_bytecode = argv, True
    options = os.environ.pop("ROUSE_RUNNER", None)
    sees_folder = not getattr(sys.flags, "safe_path", False)
    if sees_folder:
        sys.path.insert(0, folder)
    main = sys.modules["__main__"]
    main.__file__ = script

    sys.addaudithook(guard.on_event)
    for statement in statements:
        exec(compile(statement, script, "exec"), {"__name__": "__main__"})
        guard.after_import()
        os.write(PLAN_FD, b"imported %d\n" % resident())
    guard.is_on = False

    del main.__file__
    if sees_folder:
        sys.path.remove(folder)
    # Python's cached listing of the folder will be out of date when the script starts.
    sys.path_importer_cache.pop(folder, None)
    sys.argv[:], sys.dont_write_bytecode = before
    if options is not None:
        os.environ["ROUSE_RUNNER"] = options


def wait_for_start():
    """Runs the imports and waits for the start. Returns the path of the file in which to report loaded modules."""
    role, count, *rest = read_all(PLAN_FD).split("\0")
    argv, statements = rest[: int(count)], rest[int(count) :]
    if role == "trial":
        make_imports(statements, argv, begin_trial())
        give_up()
    make_imports(statements, argv, lambda: 0)
    os.close(PLAN_FD)
    report = read_all(START_FD).strip()
    if not report:
        give_up()  # Rouse has gone.
    os.write(START_FD, b"y")
    os.close(START_FD)
    return report
