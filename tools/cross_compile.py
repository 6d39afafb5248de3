"""Compile the extension's C for the platforms that `make platforms` cannot run.

It needs `pip install ziglang`, and an earlier build. The Cython output is compiled against the
host's Python and NumPy headers, with the few settings that differ overridden. That checks our
sources; it does not make a usable module.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy

ROOT = Path(__file__).parents[1]
CORE = ROOT / "src" / "qrstock" / "_core"
TARGETS = (
    "aarch64-linux-musl",
    "x86_64-macos",
    "aarch64-macos",
    "aarch64-windows-gnu",
    "riscv64-linux-musl",  # for the kernels on plain doubles
)
HOST_ONLY = r"HAVE_GCC_ASM_FOR_\w+|HAVE_CRYPT_H"
NOT_ON_WINDOWS = r"HAVE_(ALLOCA|SYS_SELECT|SYS_TERMIO|TERMIOS|PTHREAD)_H|HAVE_SIGACTION|HAVE_FORK"


def python_headers(target: str, folder: Path) -> Path:
    """A copy of Python's and NumPy's headers, configured roughly as on `target`."""
    headers = folder / target
    shutil.copytree(sysconfig.get_path("include"), headers)
    shutil.copytree(numpy.get_include(), headers, dirs_exist_ok=True)
    numpy_config = headers / "numpy" / "_numpyconfig.h"
    numpy_config.write_text(numpy_config.read_text().replace("#define NPY_HAVE_ENDIAN_H 1", ""))
    config = (headers / "pyconfig.h").read_text()
    config = re.sub(rf"#define ({HOST_ONLY}) .*", "", config)
    if "windows" in target:
        config = re.sub(rf"#define ({NOT_ON_WINDOWS}) .*", "", config)
        config = config.replace("SIZEOF_LONG 8", "SIZEOF_LONG 4") + "#define NT_THREADS\n"
    (headers / "pyconfig.h").write_text(config)
    return headers


def main(targets: list[str]) -> int:
    """Print a line for each target, and return the number of files that failed."""
    kernels = sorted(CORE.glob("maths/simd/*.c"))
    generated = [
        path for path in ROOT.glob("build/release/cython/**/*.c") if "simd" not in path.parts
    ]
    if not generated:
        sys.exit("build the package first, for example with `make run`")
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for target in targets:
            includes = (python_headers(target, Path(folder)), CORE)
            command = [sys.executable, "-m", "ziglang", "cc", "-target", target, "-c", "-g0"]
            command += ["-o", f"{folder}/out.o", *(f"-I{path}" for path in includes)]
            failed = [
                source.name
                for sources, flags in ((kernels, ["-O3", "-Wall", "-Werror"]), (generated, ["-w"]))
                for source in sources
                if subprocess.run([*command, *flags, source], check=False).returncode
            ]
            print(f"{target}: {len(kernels + generated)} files, failed: {failed or 'none'}")
            failures += len(failed)
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(TARGETS)))
