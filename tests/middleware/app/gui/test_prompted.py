import json

from myowire import load_model, save_model
from myowire.app.gui.games.drills import PressDrill
from myowire.app.gui.prompted import PromptedSignal
from myowire.calibration import calibrate, steps_of
from myowire.events import Event
from myowire.gestures import Recogniser
from support.data import join
from support.presses import pressed, replay


def test_a_practice_round_teaches_a_gesture_that_the_model_missed(person, tmp_path, capsys):
    """This wearer now makes "fist" as a radial deviation, a quarter of a second after each prompt."""
    names, made = ["extension", "fist"], {"extension": "extension", "fist": "radial"}
    model = calibrate([join(person.rest(5), *(person.trial(name, 0) for name in ["flexion", *names]))])
    save_model(model, path := tmp_path / "me.model")
    recogniser, drill, signal = Recogniser(model), PressDrill(names, rounds=2, seed=0), PromptedSignal(200)
    recogniser.bus.subscribe(Event, drill.handle)
    recogniser.bus.subscribe(signal.observes[0], signal.observe)
    signals = {name: person.steady(made[name]) for name in names} | {"rest": person.trial("fist").samples[:400]}
    doing, step = "rest", 0
    while not drill.over:
        chunk, doing, step = signals[doing][step % 8 * 50 :][:50], drill.wanted, step + 1
        recogniser.push(chunk)
    signal.teach(model, path, [json.dumps(drill.prompts)])
    assert "Learnt from 4 of 4 prompts" in capsys.readouterr().err
    assert steps_of(load_model(path)) == ["calibration", "practice"]
    later = person.trial("radial", 3)
    assert pressed(replay(load_model(path), later)) == ["fist"]
    assert pressed(replay(model, later, adapt=False)) != ["fist"]
