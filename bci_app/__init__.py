"""A real-time motor-imagery brain-computer interface.

The names in `__all__` are the public API; every module below is internal.
"""

from typing import TYPE_CHECKING, Any

from bci_app.core.version import __version__ as __version__

__all__ = [
    "AarEstimator",
    "AarTransformer",
    "Decoder",
    "ImageryClassifier",
    "Model",
    "Recording",
    "StreamDecoder",
    "Update",
    "UserError",
    "check_decoder",
    "evaluate",
    "read_recording",
    "run_session",
    "train",
]

if TYPE_CHECKING:
    from bci_app.aar.estimator import AarEstimator
    from bci_app.aar.transformer import AarTransformer
    from bci_app.api.classifier import ImageryClassifier
    from bci_app.api.decoder_check import check_decoder
    from bci_app.api.functions import evaluate, read_recording, train
    from bci_app.api.session import run_session
    from bci_app.api.stream import StreamDecoder
    from bci_app.core.errors import UserError
    from bci_app.decoders.model import Model
    from bci_app.decoders.outside.interface import Decoder
    from bci_app.recordings.recording import Recording
    from bci_app.session.updates import Update

_HOMES = {
    "AarEstimator": "aar.estimator",
    "AarTransformer": "aar.transformer",
    "Decoder": "decoders.outside.interface",
    "ImageryClassifier": "api.classifier",
    "Model": "decoders.model",
    "Recording": "recordings.recording",
    "StreamDecoder": "api.stream",
    "Update": "session.updates",
    "UserError": "core.errors",
    "check_decoder": "api.decoder_check",
    "run_session": "api.session",
}


def __getattr__(name: str) -> Any:
    """Load on first use, since the command line starts by importing this package."""
    if name not in __all__:
        raise AttributeError(f"module 'bci_app' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module(f"bci_app.{_HOMES.get(name, 'api.functions')}"), name)
