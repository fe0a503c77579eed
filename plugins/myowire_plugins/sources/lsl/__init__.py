"""A Lab Streaming Layer stream as a source."""

from myowire_plugins.sources.lsl.source import Lsl

__all__ = ["Lsl"]
