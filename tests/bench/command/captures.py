"""Small captures, written without libpcap."""

import socket
import struct

HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)


def packet(microseconds, source, port=1000, wire_bytes=60, to_port=53):
    """A UDP packet from that address and port to 10.9.9.9."""
    ip = struct.pack(">BBHIBBH", 0x45, 0, 28, 0, 64, 17, 0) + socket.inet_aton(source) + socket.inet_aton("10.9.9.9")
    frame = bytes(12) + b"\x08\x00" + ip + struct.pack(">HHHH", port, to_port, 8, 0)
    return struct.pack("<IIII", *divmod(microseconds, 10**6), len(frame), wire_bytes) + frame
