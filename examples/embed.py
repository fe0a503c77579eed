"""Prints gestures as they are made. With an armband and a calibrated model: python embed.py myo"""

import sys

from myowire import Gestures, GestureStart

source = sys.argv[1] if len(sys.argv) > 1 else "sim,loop=false"

for event in Gestures(source):
    print(f"{event.t:6.2f} s  {event.gesture} {'starts' if isinstance(event, GestureStart) else 'ends'}", flush=True)
