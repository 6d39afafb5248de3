"""Recipes for Linux: other CPythons, the lowest dependencies, aarch64, musl and ThreadSanitizer."""

import os
from pathlib import Path

from .shell import PROGRAMS, Shell, write_script
from .target import PLANNERS_EXTRAS, PYTHON, PYTHON_DIGITS, Target, numpy_headers

JOBS = f"-j{os.cpu_count()}"


def cpython(package: str, shell: Shell) -> Target:
    """One of conda-forge's interpreters."""
    python = shell.conda_forge(package) / "bin" / "python"
    return Target(python, builder=python)


def lowest(shell: Shell) -> Target:
    """The oldest Python, with the oldest build tools, dependencies and extras."""
    python = shell.conda_forge("python=3.11") / "bin" / "python"
    extras = (*PLANNERS_EXTRAS, "numba", "parquet")
    return Target(python, builder=python, extras=extras, lowest=True)


def aarch64(shell: Shell) -> Target:
    """Cross-compiled by GCC, and run under qemu, which takes some ten times as long."""
    shell.debian("qemu-user-static", "gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross")
    prefix = shell.conda_forge(f"python={PYTHON}", "linux-aarch64")
    # On qemu's default CPU, NumPy's matrix products come out wrong.
    qemu = f"env PYTHONHOME={prefix} qemu-aarch64-static -cpu cortex-a72 -L /usr/aarch64-linux-gnu"
    qemu += ' -0 "$0"'  # makes the script sys.executable, so that subprocesses are emulated too
    return Target(
        write_script(shell.folder / "python", f"exec {qemu} {prefix}/bin/python"),
        builder=shell.conda_forge(f"python={PYTHON}") / "bin" / "python",
        triple="aarch64-manylinux_2_28",
        building={
            "_PYTHON_HOST_PLATFORM": "linux-aarch64",
            "SETUPTOOLS_EXT_SUFFIX": f".cpython-{PYTHON_DIGITS}-aarch64-linux-gnu.so",
            "CC": "aarch64-linux-gnu-gcc",
            "CFLAGS": f"-DNDEBUG -I{prefix}/include/python{PYTHON} -I{numpy_headers(shell.folder)}",
            "LDSHARED": "aarch64-linux-gnu-gcc -shared",
        },
        extras=(),
        tests=("-k", "not (fuzzed or local_search)"),
    )


def musl(shell: Shell) -> Target:
    """A CPython that is compiled against musl, with the musllinux wheels of the dependencies."""
    prefix = PROGRAMS / "musl"
    if not (prefix / "bin" / "python3").exists():
        # Before 1.2.4, musl cannot load NumPy's wheels.
        install(shell, shell.debian_source("musl", "trixie"), prefix, [f"--syslibdir={prefix}"], {})
        # Debian's GCC calls its platform linux-gnu, and CPython refuses the contradiction.
        command = f'[ "$1" = --print-multiarch ] || exec {prefix}/bin/musl-gcc'
        gcc = write_script(prefix / "gcc", command)
        tools = {"CC": str(gcc), "CFLAGS": "-O1 -fPIC", "PKG_CONFIG": "false"}
        # Without these two, Python has no gzip and no ctypes.
        install(shell, shell.debian_source("zlib", "bookworm"), prefix, [], tools)
        ffi = ["--disable-shared", "--disable-exec-static-tramp", "--disable-multi-os-directory"]
        install(shell, shell.debian_source("libffi", "bookworm"), prefix, ffi, tools)
        tools["CPPFLAGS"] = f"-I{prefix}/include"
        tools["LDFLAGS"] = f"-L{prefix}/lib -Wl,-rpath,{prefix}/lib"
        install_cpython(shell, prefix, [], tools)
    python = prefix / "bin" / "python3"
    return Target(python, builder=python)


def thread_sanitizer(shell: Shell) -> Target:
    """Free-threaded CPython is compiled with it too, or its locks would go unseen."""
    shell.debian("zlib1g-dev", "libffi-dev")
    prefix = PROGRAMS / "thread-sanitizer"
    if not (prefix / "bin" / "python3").exists():
        install_cpython(shell, prefix, ["--disable-gil", "--with-thread-sanitizer"], {})
    # The sanitizer needs fixed addresses. It cannot see the locks of NumPy's BLAS.
    options = "TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1"
    command = f"exec env {options} setarch -R {prefix}/bin/python3"
    files = ("tests/model", "tests/core/test_overall.py")
    return Target(
        write_script(shell.folder / "python", command),
        builder=shell.conda_forge(f"python-freethreading={PYTHON}") / "bin" / "python",
        building={"QRSTOCK_CHECKED": "1", "QRSTOCK_SANITIZERS": "thread"},
        extras=(),
        tests=(*files, "--capture=sys", "-k", "thread or ctrl_c"),
    )


def install_cpython(shell: Shell, prefix: Path, options: list[str], tools: dict[str, str]) -> None:
    options = [*options, "--without-ensurepip", "--disable-test-modules"]
    source = shell.debian_source(f"python{PYTHON}", "trixie")
    install(shell, source, prefix, options, tools | {"OPT": "-DNDEBUG -O1 -g1"})


def install(
    shell: Shell, source: Path, prefix: Path, options: list[str], tools: dict[str, str]
) -> None:
    """Configure, make and install. A sanitized Python runs during its build, hence setarch."""
    configure = ["./configure", f"--prefix={prefix}", *options]
    # With this option, Python does not spend minutes on compiling its library to bytecode.
    finish = ["make", "install", "COMPILEALL_OPTS=--help"]
    for step in (configure, ["make", JOBS], finish):
        shell.run("setarch", "-R", *step, cwd=source, env=tools)
