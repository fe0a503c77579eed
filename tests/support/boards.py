"""The frames of binary boards, written from their makers' firmware and guides. Each takes rows of whole numbers."""

import struct

MESSAGE = b"\xff\xff\x01\x01\x80\xffEVNT:2;\xff\xff\x01\x01\x81\xff"  # a SpikerBox may send one at any byte


def chords(rows):
    return [struct.pack(f">HB{len(row)}HB", 0xC77C, number % 256, *row, 1) for number, row in enumerate(rows)]


def olimex(rows):
    return [struct.pack(">HBB6HB", 0xA55A, 2, number % 256, *row, 1) for number, row in enumerate(rows)]


def spiker(rows):
    frames = [[part for value in row for part in divmod(value, 128)] for row in rows.tolist()]
    return [bytes([0x80 | first, *rest]) for first, *rest in frames]
