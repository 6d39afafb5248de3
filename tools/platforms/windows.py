"""Recipes for Windows x64, under Wine, with Microsoft's own C runtime."""

from pathlib import Path

from .shell import Shell, write_script
from .target import PYTHON, PYTHON_DIGITS, Target, numpy_headers

WINE_HEADERS = Path("/usr/include/wine/wine")
WINE_LIBRARIES = Path("/usr/lib/x86_64-linux-gnu/wine/x86_64-windows")
# NumPy's headers name these, and Wine's <complex.h> lacks some. qrstock calls none of them.
COMPLEX_H = """#pragma once
typedef struct { float parts[2]; } _Fcomplex;
typedef struct { double parts[2]; } _Dcomplex;
typedef struct { long double parts[2]; } _Lcomplex;
float crealf(_Fcomplex), cimagf(_Fcomplex);
double creal(_Dcomplex), cimag(_Dcomplex);
long double creall(_Lcomplex), cimagl(_Lcomplex);
"""


def mingw_gcc(shell: Shell) -> Path:
    """conda-forge's links the same C runtime as Python does, which Debian's does not."""
    return shell.conda_forge("gcc_impl_win-64") / "bin" / "x86_64-w64-mingw32-gcc"


def mingw(shell: Shell) -> Target:
    """Cross-compiled by GCC."""
    prefix = shell.conda_forge(f"python={PYTHON}", "win-64")
    gcc = mingw_gcc(shell)
    # GCC does not align AVX registers on the Windows stack.
    flags = "-DNDEBUG -DMS_WIN64 -Wa,-muse-unaligned-vector-move"
    building = {
        "CC": str(gcc),
        "CFLAGS": f"{flags} -I{prefix}/include -I{numpy_headers(shell.folder)}",
        "LDSHARED": f"{gcc} -shared -static {prefix}/python{PYTHON_DIGITS}.dll",
    }
    return under_wine(shell, prefix, building)


def clang_cl(shell: Shell) -> Target:
    """Clang stands in for MSVC: setuptools, setup.py and the sources all take it for that.

    Wine's headers and import libraries stand in for the Windows SDK.
    """
    shell.debian("clang", "clang-tools", "lld", "libwine-dev")
    prefix = shell.conda_forge(f"python={PYTHON}", "win-64")
    llvm = Path("/usr/bin/clang").resolve().parent
    msvc = shell.folder / "msvc"
    headers = f"/I{msvc} /I{prefix}/include /I{numpy_headers(shell.folder)}"
    headers += f" /imsvc{WINE_HEADERS}/msvcrt /imsvc{WINE_HEADERS}/windows"
    # Microsoft's start-up code is missing, and with it the stack cookie and the symbol _fltused.
    compiler = f"{llvm}/clang-cl --target=x86_64-pc-windows-msvc /Zl /GS-"
    linker = "lld-link /noentry /alternatename:_fltused=__ImageBase"
    libraries = " ".join(f"{WINE_LIBRARIES}/lib{name}.a" for name in ("ucrtbase", "ntdll"))
    write_script(msvc / "cl.exe", f"{compiler} {headers}")
    write_script(msvc / "link.exe", f"{linker} /libpath:{prefix}/libs {libraries}")
    (msvc / "complex.h").write_text(COMPLEX_H)
    (msvc / "setup.cfg").write_text("[build_ext]\ncompiler = msvc\n")
    building = {
        "DIST_EXTRA_CONFIG": str(msvc / "setup.cfg"),
        "DISTUTILS_USE_SDK": "1",
        "PATH": f"{msvc}:/usr/bin:/bin",
    }
    return under_wine(shell, prefix, building)


def under_wine(shell: Shell, prefix: Path, building: dict[str, str]) -> Target:
    shell.debian("wine", "wine64")
    # Wine hangs in this module, and `platform` can do without it.
    (prefix / "DLLs" / "_wmi.pyd").unlink(missing_ok=True)
    wine = f"env WINEPREFIX={shell.folder}/wine WINEDEBUG=-all"
    shell.run(*wine.split(), "winecfg", "-v", "win10")
    # The workbook reader takes its random numbers from a library that Wine 8 does not have.
    (shell.folder / "random.def").write_text("EXPORTS ProcessPrng = advapi32.SystemFunction036\n")
    library = "wine/drive_c/windows/system32/bcryptprimitives.dll"
    shell.run(mingw_gcc(shell), "-shared", "random.def", "-o", library)
    wine += f" WINEDLLOVERRIDES=ucrtbase=n WINEPATH={prefix}/Library/bin wine"
    platform = {
        "_PYTHON_HOST_PLATFORM": "win-amd64",
        "SETUPTOOLS_EXT_SUFFIX": f".cp{PYTHON_DIGITS}-win_amd64.pyd",
    }
    return Target(
        write_script(shell.folder / "python", f"exec {wine} {prefix}/python.exe"),
        builder=shell.conda_forge(f"python={PYTHON}") / "bin" / "python",
        triple="x86_64-pc-windows-msvc",
        building=building | platform,
    )
