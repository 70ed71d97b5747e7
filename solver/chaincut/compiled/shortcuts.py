"""Spares Numba the work that kernels do not need, which is much of the time to start.

The shortcuts override methods, so a Numba that no longer calls one is only slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Optimised once, as a whole, and not function by function beforehand."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)


class _InlineLibrary(_KernelLibrary):
    """Optimised only as part of each kernel that calls it."""

    def _optimize_final_module(self) -> None:
        pass


class KernelCompiler(Compiler):  # type: ignore[misc]
    """The pipeline for a function that Python calls."""

    library_type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_type(
            self.state.targetctx.codegen(), function.__qualname__
        )
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InlineCompiler(KernelCompiler):
    """The pipeline for a function that only kernels call."""

    library_type = _InlineLibrary
