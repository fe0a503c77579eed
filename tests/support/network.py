"""Keeps the tests' traffic on this machine."""

import contextlib
import ctypes
import os
import socket
import struct
import sys
from pathlib import Path

CLONE_NEWUSER, CLONE_NEWNET = 0x10000000, 0x40000000
SIOCSIFFLAGS, IFF_UP = 0x8914, 0x1

LSL_ON_LOOPBACK = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def isolate():
    """Moves this process and its children into a network namespace with only loopback, where Linux allows it."""
    if sys.platform != "linux":
        return
    if os.getuid() == 0 or _works_in_a_child(_unshare):  # Ubuntu lets a user in, but not bring loopback up
        with contextlib.suppress(PermissionError):
            _unshare()


def _works_in_a_child(action):
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        action()
        os._exit(0)
    finally:
        os._exit(1)


def _unshare():
    import fcntl

    user, group = os.getuid(), os.getgid()
    if ctypes.CDLL(None).unshare(CLONE_NEWNET | (CLONE_NEWUSER if user else 0)) != 0:
        raise PermissionError("the kernel refused a namespace")
    if user:
        for name, text in {"setgroups": "deny", "uid_map": f"0 {user} 1", "gid_map": f"0 {group} 1"}.items():
            Path("/proc/self", name).write_text(text)
    with socket.socket() as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))


def isolated():
    """Whether loopback is all there is."""
    return [name for _, name in socket.if_nameindex() if not name.startswith(("tunl", "sit", "ip6tnl"))] == ["lo"]


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
