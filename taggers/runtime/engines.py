"""Which engine runs an int8 export here, and why."""

import platform

from taggers.runtime import inputs, kernel, lstm

_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")


def slow_path_reason() -> str:
    """Why the BiLSTMs cannot run as compiled code, or "" if they can."""
    if not (inputs.compiled and lstm.compiled and kernel.compiled):
        return "the C modules are not built (install a wheel, or reinstall with gcc or clang)"
    return "this processor has no AVX2" if _IS_X86 and not lstm.LEVEL else ""


def engine_description() -> str:
    if reason := slow_path_reason():
        return f"ONNX Runtime, which is slower, as {reason}"
    is_arm = platform.machine().lower() in ("aarch64", "arm64")
    instructions = ["NEON" if is_arm else "plain C", "AVX2", "AVX-512 VNNI"][lstm.LEVEL]
    return f"compiled, with {instructions}, as the C modules are built and the processor has it"
