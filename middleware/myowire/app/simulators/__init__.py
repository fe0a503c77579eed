"""Simulated vehicles that speak their real wire protocols on loopback, and the demos that use them."""

from myowire.app.simulators.tour import demo

__all__ = ["demo"]
