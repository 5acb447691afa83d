"""Keeps a script that needs the system's packages out of a virtualenv that lacks them."""

import json
import os
import sys
from importlib.util import find_spec


def missing(names):
    return {name for name in names if name not in sys.modules and find_spec(name) is None}


def leave_if_lacking(options, runner):
    """Restarts with the Python outside the virtualenv, if that has every required module and one that is missing
    here.
    """
    outside = options.pop("outside")
    names = outside["required"] + outside["optional"]
    missing_here = missing(names)
    if not missing_here:
        return
    env = {name: value for name, value in {**os.environ, **outside["env"]}.items() if value is not None}
    missing_there = missing_outside(outside["argv"], env, names)
    if missing_there & set(outside["required"]) or not missing_here - missing_there:
        return
    lacked = ", ".join(sorted(missing_here - missing_there))
    print(f"{sys.prefix} lacks {lacked}, so the Python outside it runs this script.", file=sys.stderr, flush=True)
    argv = [*outside["argv"], runner, *sys.argv]
    reporter = getattr(sys, "_rouse_reporter_variables", {})
    os.execve(argv[0], argv, {**env, **reporter, "ROUSE_RUNNER": json.dumps(options)})


def missing_outside(python, env, names):
    script_folder = sys.path.pop(0)
    import subprocess

    sys.path.insert(0, script_folder)
    asked = subprocess.run([*python, __file__, script_folder, *names], env=env, capture_output=True, text=True)
    return set(asked.stdout.split() if asked.returncode == 0 else names)


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    print(*missing(sys.argv[2:]))
