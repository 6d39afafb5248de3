"""Build the extension modules. QRSTOCK_CHECKED=1 adds bounds checks and sanitizers."""

import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("QRSTOCK_CHECKED") == "1"
SOURCE = Path("src")
CORE = SOURCE / "qrstock" / "_core"
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


class Build(build_ext):
    """Adds the flags for whichever compiler is in use."""

    def build_extensions(self) -> None:
        """Compile in parallel. No fast-math: it breaks NaN checks and flushes subnormals."""
        # These follow the user's CFLAGS, which would otherwise replace -O3.
        compiling = ["-fno-math-errno", "-fno-trapping-math", "-fvisibility=hidden"]
        if self.compiler.compiler_type == "msvc":
            compiling, linking = ["/O2", "/fp:precise", "/std:c11"], []
            if not self.compiler.initialized:  # or the threads below race to do it
                self.compiler.initialize()
        elif CHECKED:
            compiling += ["-O1", "-g1", "-UNDEBUG", "-fno-omit-frame-pointer", *SANITIZERS]
            linking = ["-lm", *SANITIZERS]
        else:
            compiling += ["-O3", "-g0"]
            linking = ["-lm", "-Wl,-x" if sys.platform == "darwin" else "-s"]
        for extension in self.extensions:
            extension.extra_compile_args += compiling
            extension.extra_link_args += linking
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension_for(path: Path) -> Extension:
    """One module for each .pyx file; `vector` also holds the C kernels."""
    kernels = sorted(CORE.glob("simd/*.c")) if path.stem == "vector" else []
    return Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [file.as_posix() for file in (path, *kernels)],
        depends=[header.as_posix() for header in sorted(CORE.rglob("*.h"))],
        include_dirs=[CORE.as_posix(), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
    )


# Each kind of build has its own folder, so that neither reuses the other's objects.
BUILD = "build/checked" if CHECKED else "build/release"
setup(
    cmdclass={"build_ext": Build},
    options={"build": {"build_base": BUILD}},
    ext_modules=cythonize(
        [extension_for(path) for path in sorted(SOURCE.rglob("*.pyx"))],
        build_dir=f"{BUILD}/cython",
        include_path=[SOURCE.as_posix()],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "freethreading_compatible": True,
        },
    ),
)
