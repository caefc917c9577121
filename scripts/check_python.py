"""Says so before pip fails, when some dependency has no wheel for this Python or this machine.

The Makefile runs this with whatever Python it is given, so it keeps to syntax that old ones read.
"""

import platform
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)
# As sysconfig and platform name them: the system, and its processors.
PROCESSORS = {
    "linux": ("x86_64", "aarch64"),
    "macosx": ("x86_64", "arm64"),
    "win": ("amd64",),
}
OLDEST_GLIBC, OLDEST_MACOS = (2, 28), (12,)
SUPPORTED = (
    "Lifecycle Lab installs from wheels on 64-bit CPython 3.11 to 3.14, on Linux with glibc 2.28 "
    "or later (x86-64 or ARM), macOS 12 or later, and Windows on x86-64."
)


def numbers(version):
    return tuple(int(part) for part in version.split(".") if part.isdigit())


def obstacle(python, system, processor, release, ordinary=True):
    """Why pip would fail, or None. `release` is the version of glibc or macOS, if there is one."""
    if not OLDEST <= python <= NEWEST:
        return "This is Python " + ".".join(map(str, python)) + "."
    if not ordinary:
        return "This Python is 32-bit, free-threaded or not CPython."
    if processor not in PROCESSORS.get(system, ()):
        return "This is " + system + " on " + processor + "."
    if system == "linux" and numbers(release) < OLDEST_GLIBC:
        return "This Linux has " + ("glibc " + release if release else "no glibc") + "."
    if system == "macosx" and numbers(release) < OLDEST_MACOS:
        return "This is macOS " + release + "."
    return None


def this_machine():
    system, _, rest = sysconfig.get_platform().partition("-")
    library, library_version = platform.libc_ver()
    return {
        "python": sys.version_info[:2],
        "system": system,
        # An x86-64 Python runs on Windows for ARM, and takes x86-64 wheels there.
        "processor": rest if system == "win" else platform.machine(),
        "release": library_version if library == "glibc" else platform.mac_ver()[0],
        "ordinary": platform.python_implementation() == "CPython"
        and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    }


if __name__ == "__main__":
    found = obstacle(**this_machine())
    if found:
        sys.exit(
            found + " " + SUPPORTED + "\nChoose another Python with: make PYTHON=python3.13"
            "\nOr let pip try to compile what is missing: make UNCHECKED=1"
        )
