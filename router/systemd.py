"""What systemd asks of a service: to take its socket, and to say when it is ready."""

import os
import socket

from tenant_runtime.errors import Invalid

_FIRST_DESCRIPTOR = 3  # sd_listen_fds(3)


def passed_socket() -> socket.socket | None:
    """systemd holds it open across a restart, so that connections wait and none is refused."""
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        return None
    listener = socket.socket(fileno=_FIRST_DESCRIPTOR)
    if os.environ.get("LISTEN_FDS") != "1" or listener.family == socket.AF_UNIX:
        raise Invalid("The socket unit must have one ListenStream, with an address and a port.")
    return listener


def notify_ready() -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):  # sd_notify(3)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.sendto(b"READY=1", "\0" + address[1:] if address[0] == "@" else address)
