"""Build with `python setup.py build_ext --inplace`. There is nothing to link against."""

from Cython.Build import cythonize
from setuptools import setup

setup(ext_modules=cythonize("loop.pyx"))
