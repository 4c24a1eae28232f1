"""Builds the Python package, whose one binary is a SQLite extension and no Python module."""

import re
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel


class BuildExtension(build_ext):
    """Compiles the amalgamation to sqlite_seq/seq.so."""

    def get_ext_filename(self, fullname: str) -> str:
        return fullname.replace(".", "/") + ".so"

    def build_extension(self, ext: Extension) -> None:
        source = Path(self.build_temp, "sqlite-seq.c")
        output = self.get_ext_fullpath(ext.name)
        subprocess.run(["sh", "packages/amalgamate", source.parent], check=True)
        subprocess.run(["sh", "packages/compile", source, output], check=True)


class Wheel(bdist_wheel):
    """One wheel serves every Python on its platform."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r'#define SEQ_VERSION "(.*)"', Path("core/seq.h").read_text())[0],
    ext_modules=[Extension("sqlite_seq.seq", sources=[])],
    cmdclass={"build_ext": BuildExtension, "bdist_wheel": Wheel},
    options={"build": {"build_base": "build-python"}},
)
