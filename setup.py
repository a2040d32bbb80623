"""Compiles every Cython module in the package. All other metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

HEADERS = [str(path) for path in Path("seqdb").rglob("*.h")]
JOBS = os.cpu_count() or 1

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=["seqdb/core"],
        depends=HEADERS,
        extra_compile_args=["-O3", "-g0", "-std=c++17", "-Wno-psabi", "-Wno-sign-compare"],
    )
    for source in sorted(Path("seqdb").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "auto_pickle": False,
            "boundscheck": False,
            "cdivision": True,
            "initializedcheck": False,
            "wraparound": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
