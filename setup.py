"""Builds the Python package, whose one binary is a SQLite extension and no Python module."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

# Every manylinux system has these, and none is older than glibc 2.17 on every processor.
MANYLINUX_LIBRARIES = r"libc\.so\.6|libm\.so\.6|libpthread\.so\.0|ld(-linux.*|64)\.so\.\d"
OLDEST_GLIBC_MINOR = 17


def output_of(*command: str) -> str:
    """Nothing if the command is missing or fails."""
    try:
        return subprocess.check_output(command, text=True, env={**os.environ, "LC_ALL": "C"})
    except (OSError, subprocess.CalledProcessError):
        return ""


def target() -> str:
    """The system that the compiler is for, such as x86_64-w64-mingw32."""
    return output_of(*shlex.split(os.environ.get("CC") or "cc"), "-dumpmachine")


def suffix() -> str:
    system = target()
    if re.search("mingw|windows", system):
        return ".dll"
    return ".dylib" if "apple" in system else ".so"


def linux_tag(binary: str, processor: str) -> str:
    """The oldest manylinux that has all that the binary needs (PEP 600), or else plain linux."""
    headers = output_of("objdump", "-p", binary)
    libraries = re.findall(r"^ +NEEDED +(\S+)", headers, re.MULTILINE)
    versions = re.findall(r"^ +0x\w+ 0x\w+ \d+ (\S+)", headers, re.MULTILINE)
    minors = [int(each.split(".")[1]) for each in versions if each.startswith("GLIBC_2.")]
    is_plain = all(re.fullmatch(MANYLINUX_LIBRARIES, library) for library in libraries)
    if not is_plain or not minors or len(minors) < len(versions):
        return f"linux_{processor}"
    return f"manylinux_2_{max(OLDEST_GLIBC_MINOR, *minors)}_{processor}"


class BuildExtension(build_ext):
    """Compiles the amalgamation to sqlite_seq/seq.so, seq.dylib or seq.dll."""

    def get_ext_filename(self, fullname: str) -> str:
        return fullname.replace(".", "/") + suffix()

    def build_extension(self, ext: Extension) -> None:
        source = Path(self.build_temp, "sqlite-seq.c")
        output = Path(self.get_ext_fullpath(ext.name))
        subprocess.run(["sh", "packages/amalgamate", source.parent.as_posix()], check=True)
        subprocess.run(["sh", "packages/compile", source.as_posix(), output.as_posix()], check=True)


class Wheel(bdist_wheel):
    """One wheel serves every Python on its platform."""

    def get_tag(self) -> tuple[str, str, str]:
        platform: str = super().get_tag()[2]
        processor = target().split("-")[0]
        if suffix() == ".dll":
            platform = {"x86_64": "win_amd64", "aarch64": "win_arm64"}.get(processor, "win32")
        elif suffix() == ".dylib":
            # Python may be universal, but this binary is not.
            platform = platform.replace("universal2", processor.replace("aarch64", "arm64"))
        elif platform.startswith("linux_"):
            binary = self.get_finalized_command("build_ext").get_ext_fullpath("sqlite_seq.seq")
            platform = linux_tag(binary, platform.removeprefix("linux_"))
        return "py3", "none", platform


setup(
    version=re.findall(r'#define SEQ_VERSION "(.*)"', Path("core/seq.h").read_text())[0],
    ext_modules=[Extension("sqlite_seq.seq", sources=[])],
    cmdclass={"build_ext": BuildExtension, "bdist_wheel": Wheel},
    options={"build": {"build_base": f"build-python/{suffix()[1:]}"}},
)
