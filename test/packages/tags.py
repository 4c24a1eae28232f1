"""The wheel's tag follows what a binary needs. Run it beside setup.py."""

import runpy
import subprocess
import tempfile
from unittest import mock

with mock.patch("setuptools.setup"):
    linux_tag = runpy.run_path("setup.py")["linux_tag"]


def tag_for(library, version):
    """Of a binary that calls one function, which has this version in this library."""
    with tempfile.TemporaryDirectory() as folder:

        def link(source, *flags):
            command = ["cc", "-shared", "-fPIC", "-nostdlib", "-x", "c", "-", "-x", "none", *flags]
            subprocess.run(command, input=source, text=True, check=True, cwd=folder)

        with open(f"{folder}/versions", "w") as file:
            file.write(version + " { f; };")
        link("void f(void) {}", f"-Wl,-soname,{library},--version-script,versions", "-o", "lib.so")
        link("void f(void); void g(void) { f(); }", "lib.so", "-o", "binary.so")
        return linux_tag(f"{folder}/binary.so", "x86_64")


for library, version, expected in [
    ("libc.so.6", "GLIBC_2.2.5", "manylinux_2_17_x86_64"),
    ("libc.so.6", "GLIBC_2.28", "manylinux_2_28_x86_64"),
    ("libm.so.6", "GLIBC_2.38", "manylinux_2_38_x86_64"),
    ("libc.so.6", "GLIBC_PRIVATE", "linux_x86_64"),
    ("libc.so.6", "GLIBC_ABI_DT_RELR", "linux_x86_64"),
    ("libasan.so.8", "GLIBC_2.2.5", "linux_x86_64"),
]:
    assert tag_for(library, version) == expected, (library, version)
