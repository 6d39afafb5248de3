"""Optional dependencies."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or say how to install the extra that brings it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {package}, which comes with the extra qrstock[{extra}]. Run"
            f" `pip install {package.replace('_', '-')}`, or `pip install '.[{extra}]'` in a clone"
        ) from error
    except ImportError as error:
        message = f"this needs {package}, which is installed but cannot be loaded: {error}"
        raise ImportError(message) from error
