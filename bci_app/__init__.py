"""A real-time motor-imagery brain-computer interface.

The names in `__all__` are the public API; every module below is internal.
"""

from typing import TYPE_CHECKING, Any

from bci_app.core.version import __version__ as __version__

__all__ = [
    "AarEstimator",
    "AarTransformer",
    "ImageryClassifier",
    "Model",
    "Recording",
    "StreamDecoder",
    "UserError",
    "evaluate",
    "read_recording",
    "train",
]

if TYPE_CHECKING:
    from bci_app.aar.estimator import AarEstimator
    from bci_app.aar.transformer import AarTransformer
    from bci_app.api.classifier import ImageryClassifier
    from bci_app.api.functions import evaluate, read_recording, train
    from bci_app.api.stream import StreamDecoder
    from bci_app.core.errors import UserError
    from bci_app.decoders.model import Model
    from bci_app.recordings.recording import Recording

_HOMES = {
    "AarEstimator": "aar.estimator",
    "AarTransformer": "aar.transformer",
    "ImageryClassifier": "api.classifier",
    "Model": "decoders.model",
    "Recording": "recordings.recording",
    "StreamDecoder": "api.stream",
    "UserError": "core.errors",
}


def __getattr__(name: str) -> Any:
    """Load on first use, since the command line starts by importing this package."""
    if name not in __all__:
        raise AttributeError(f"module 'bci_app' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module(f"bci_app.{_HOMES.get(name, 'api.functions')}"), name)
