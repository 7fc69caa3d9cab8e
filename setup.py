"""The two C modules. Both are optional: where they cannot be built, tagging is slower."""

from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = {"_kernel": ["kernel.c", "decode_avx2.c", "decode_vnni.c"], "_lstm": ["lstm.c"]}


class BuildWithFlags(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            extension.extra_compile_args = ["-O3", "-fno-trapping-math", "-g0"]
        super().build_extension(extension)


setup(
    ext_modules=[
        Extension(
            f"taggers.runtime.{name}",
            [f"taggers/runtime/c/{file}" for file in files],
            depends=sorted(glob("taggers/runtime/c/*.h")),
            define_macros=[("Py_LIMITED_API", "0x030B0000")],
            py_limited_api=True,
            optional=True,
        )
        for name, files in SOURCES.items()
    ],
    cmdclass={"build_ext": BuildWithFlags},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
