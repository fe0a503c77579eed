"""Feedback inside a game: the overlay and the sounds.

events ─▶ `status` ─Card, Alert─▶ `link` ═pipe═▶ `process` ─▶ `drawing` ─▶ one of `panes`
                                                           └▶ `tones`
"""
