"""Gestures and electrode states in plain words."""

from myowire.events import REST

"""The gestures that the shipped profiles use."""

POSTURE = "Bend your elbow and hold your hand as for a handshake, thumb up."

_GESTURES = {
    REST: ("Relax", "Let your hand go loose, thumb up."),
    "flexion": ("Wave in", "Bend your wrist inwards, so that the palm faces your body."),
    "extension": ("Wave out", "Bend your wrist outwards, so that the palm faces away."),
    "radial": ("Tilt up", "Tilt your hand up towards the thumb, keeping the arm still."),
    "ulnar": ("Tilt down", "Tilt your hand down towards the little finger, keeping the arm still."),
    "fist": ("Make a fist", "Close your hand firmly, without straining."),
    "pronation": ("Palm down", "Turn your forearm as far as it goes, palm to the floor."),
    "supination": ("Palm up", "Turn your forearm as far as it goes, palm to the ceiling."),
    "open": ("Open hand", "Spread your fingers wide."),
}

_ELECTRODES = {
    "dead": "gives no signal. Press it onto bare skin.",
    "stuck": "is stuck on one value. Reconnect the armband.",
    "clipping": "is overloaded. Check that it lies flat.",
    "hum": "picks up mains hum. Tighten the band, or move away from chargers.",
    "nan": "sends no numbers. Check its connection.",
}


def caption(gesture: str) -> str:
    """Two or three words for a gesture. The user's own names stand for themselves."""
    return _GESTURES[gesture][0] if gesture in _GESTURES else gesture


def instruction(gesture: str) -> str:
    """How to make a gesture."""
    return _GESTURES[gesture][1] if gesture in _GESTURES else "Make your own gesture, the same way every time."


def contact_advice(states: tuple[str, ...]) -> list[str]:
    """A sentence for each electrode that is not well."""
    return [
        f"Electrode {number} {_ELECTRODES.get(state, f'is {state}.')}"
        for number, state in enumerate(states, 1)
        if state != "ok"
    ]
