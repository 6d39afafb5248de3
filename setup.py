"""Build the extension modules.

QRSTOCK_CHECKED=1 adds bounds checks and sanitizers, and QRSTOCK_SANITIZERS=thread chooses another.
QRSTOCK_QUICK=1 optimises less, which takes a third less time.
"""

import gc
import os
import sys
from pathlib import Path
from typing import Any

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("QRSTOCK_CHECKED") == "1"
QUICK = os.environ.get("QRSTOCK_QUICK") == "1"
SOURCE = Path("src")
CORE = SOURCE / "qrstock" / "_core"
# Each kind of build has its own folder, so that neither reuses the other's objects.
BUILD = "build/checked" if CHECKED else "build/quick" if QUICK else "build/release"
SANITIZERS = [
    "-fsanitize=" + os.environ.get("QRSTOCK_SANITIZERS", "address,undefined,float-cast-overflow"),
    "-fno-sanitize-recover=all",
]
# Without these, MSVC mixes SSE with AVX instructions, and every change between the two stalls.
MSVC_ARCHES = {"avx2": "/arch:AVX2", "avx2_single": "/arch:AVX2", "avx512": "/arch:AVX512"}
# These loop over a small step, such as the engine's. At -O2, GCC would call it and not inline it,
# which makes a replay half as slow again. Clang inlines it unasked, and ignores the flag.
TIGHT_LOOPS = {
    "qrstock._bindings.engine",
    "qrstock._core.engine.runs",
    "qrstock._core.estimates.estimates",
}
MORE_INLINING = "--param=max-inline-insns-single=200"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "freethreading_compatible": True,
    "auto_pickle": False,
    "emit_code_comments": CHECKED,
    # Plain built-in functions are quicker to call and to compile; these keep their signatures.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}


class Build(build_ext):
    """Adds the flags for whichever compiler is in use."""

    def build_extensions(self) -> None:
        """Compile in parallel. No fast-math: it breaks NaN checks and flushes subnormals."""
        # These follow the user's CFLAGS, which would otherwise replace the optimisation.
        compiling = ["-fno-math-errno", "-fno-trapping-math", "-fvisibility=hidden"]
        if self.compiler.compiler_type == "msvc":
            compiling, linking = ["/O2", "/fp:precise", "/std:c11"], []
            if not self.compiler.initialized:  # or the threads below race to do it
                self.compiler.initialize()
            if self.plat_name == "win-amd64":
                compile_for_each_arch(self.compiler)
        elif CHECKED:
            compiling += ["-O1", "-g1", "-UNDEBUG", "-fno-omit-frame-pointer", *SANITIZERS]
            linking = ["-lm", *SANITIZERS]
        else:
            compiling += ["-O1", "-w", "-g0"] if QUICK else ["-O2", "-ftree-vectorize", "-g0"]
            linking = ["-lm", "-Wl,-x" if sys.platform == "darwin" else "-s"]
        for extension in self.extensions:
            extension.extra_compile_args += compiling
            extension.extra_link_args += linking
            if extension.name in TIGHT_LOOPS and self.compiler.compiler_type != "msvc":
                extension.extra_compile_args.append(MORE_INLINING)
        # The largest go first, so that no core is left waiting for one at the end.
        self.extensions.sort(key=lambda each: -sum(Path(c).stat().st_size for c in each.sources))
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def compile_for_each_arch(compiler: Any) -> None:
    """Give each AVX file its own flag. GCC and Clang take attributes in the source instead."""
    compile_together = compiler.compile

    def compile_each(sources: list[str], *, extra_postargs: list[str], **options: Any) -> list[str]:
        objects = []
        for source in sources:
            arch = MSVC_ARCHES.get(Path(source).stem)
            flags = [*extra_postargs, arch] if arch else extra_postargs
            objects += compile_together([source], extra_postargs=flags, **options)
        return objects

    compiler.compile = compile_each


def extension_for(path: Path) -> Extension:
    """One module for each .pyx file; `vector` also holds the C kernels."""
    kernels = sorted(CORE.glob("maths/simd/*.c")) if path.stem == "vector" else []
    return Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [file.as_posix() for file in (path, *kernels)],
        depends=[header.as_posix() for header in sorted(CORE.rglob("*.h"))],
        include_dirs=[CORE.as_posix(), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
    )


if __name__ == "__main__":  # Cython's workers may import this file
    gc.disable()  # Cython would spend a third of its time collecting
    setup(
        cmdclass={"build_ext": Build},
        options={"build": {"build_base": BUILD}},
        ext_modules=cythonize(
            [extension_for(path) for path in sorted(SOURCE.rglob("*.pyx"))],
            nthreads=min(os.cpu_count() or 1, 4),
            build_dir=f"{BUILD}/cython",
            include_path=[SOURCE.as_posix()],
            compiler_directives=DIRECTIVES,
        ),
    )
