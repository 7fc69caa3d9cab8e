"""What pyproject.toml cannot say: the optional C modules, and the README for an index."""

import re
from glob import glob
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = {
    "_inputs": ["inputs.c"],
    "_kernel": ["kernel.c", "decode_avx2.c", "decode_vnni.c"],
    "_lstm": ["lstm.c"],
}
# With these, a comparison compiles to one min or max. Weights are checked to be finite.
MATHS = ["-fno-trapping-math", "-ffinite-math-only", "-fno-signed-zeros"]


class BuildWithFlags(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            extension.extra_compile_args = ["-O3", "-g0", *MATHS]
        super().build_extension(extension)


def readme_for_an_index() -> str:
    """An index has none of the files that the README points to."""
    text = Path("README.md").read_text("utf-8")
    text = re.sub(r"!\[.*\]\(.*\)\n+", "", text)
    return re.sub(r"\[([^]]+)\]\(([\w./-]+)(#[\w-]+)?\)", r"\1 (`\2`)", text)


setup(
    long_description=readme_for_an_index(),
    long_description_content_type="text/markdown",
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
