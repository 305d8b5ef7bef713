"""ONNX Runtime: sessions on the processor or on a GPU."""

import os
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from studio.models.building.graph import with_plain_attention

_PROCESSOR = "CPUExecutionProvider"
# The providers that come in other builds of ONNX Runtime. A user who installed one of those wants it used.
_BUILT_IN = {
    "CUDAExecutionProvider": "CUDA",
    "MIGraphXExecutionProvider": "MIGraphX",
    "DmlExecutionProvider": "DirectML",
    "CoreMLExecutionProvider": "Core ML",
}
_ALLOW_SOFTWARE = "ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER"
# DirectML allows one run at a time in a session, and WebGPU's sessions share one queue.
_gpu_turn = threading.Lock()


class Gpu(NamedTuple):
    title: str
    provider: str
    # The device of a provider that is a plug-in.
    device: Any = None


@cache
def onnx_runtime() -> Any:
    """The `onnxruntime` module, with its telemetry off."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    onnxruntime.set_default_logger_severity(4)
    return onnxruntime


@cache
def _share_an_arena() -> None:
    """A model may have dozens of graphs, and each would otherwise keep its own working memory."""
    runtime = onnx_runtime()
    kind, place = runtime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, runtime.OrtMemType.DEFAULT
    runtime.create_and_register_allocator(runtime.OrtMemoryInfo("Cpu", kind, 0, place), None)


@cache
def gpus(*, software: bool) -> list[Gpu]:
    """The GPUs to try, in order. Without `software`, never one that the processor only imitates."""
    runtime = onnx_runtime()
    found = [Gpu(title, name) for name, title in _BUILT_IN.items() if name in runtime.get_available_providers()]
    if not software:
        os.environ.pop(_ALLOW_SOFTWARE, None)
    with suppress(Exception):  # The plug-in has no wheel for some systems, and needs Vulkan's loader on Linux.
        import onnxruntime_ep_webgpu as plugin

        runtime.register_execution_provider_library("webgpu", plugin.get_library_path())
        for device in runtime.get_ep_devices():
            is_real = device.device.type == runtime.OrtHardwareDeviceType.GPU and device.device.vendor_id != 0x1414
            if device.ep_name == plugin.get_ep_name() and (is_real or software):
                found.append(Gpu("WebGPU", device.ep_name, device))
    return found


class Session:
    """A loaded graph, which any threads may run at once. ONNX Runtime's errors share no base but `Exception`."""

    def __init__(self, graph: Path | bytes, threads: int = 1, gpu: Gpu | None = None, *, shares: bool = False) -> None:
        """If it `shares` its working memory with other sessions, that is kept until the process ends."""
        runtime = onnx_runtime()
        options = runtime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # It would keep a second copy of each run's memory, and DirectML bars it.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        if shares:
            _share_an_arena()
            options.add_session_config_entry("session.use_env_allocators", "1")
        providers: list[str] | None = [gpu.provider, _PROCESSOR] if gpu else [_PROCESSOR]
        if gpu and gpu.device:
            options.add_provider_for_devices([gpu.device], {})
            providers = None
            # WebGPU's fused attention agreed with the processor to only 26 dB, where the plain kind does to 130.
            graph = with_plain_attention(graph.read_bytes() if isinstance(graph, Path) else graph)
        source = str(graph) if isinstance(graph, Path) else graph
        self._session = runtime.InferenceSession(source, options, providers=providers, enable_fallback=False)
        if gpu and gpu.provider not in self._session.get_providers():
            raise RuntimeError(f"{gpu.title} did not take the graph.")
        self.inputs = self._session.get_inputs()
        self._turn: AbstractContextManager[object] = _gpu_turn if gpu else nullcontext()

    def run(self, *inputs: np.ndarray) -> list[np.ndarray]:
        feed = {end.name: np.ascontiguousarray(array) for end, array in zip(self.inputs, inputs, strict=True)}
        with self._turn:
            return self._session.run(None, feed)
