"""Try myowire on a simulated armband. Nothing is pressed on your desktop unless you name a profile.

myowire demo                    a small game, or without a screen, each gesture and what it pressed
myowire demo drone              fly a simulated drone
myowire demo arm                pick up a block with a simulated arm
myowire demo --profile arrows   press real keys
"""

import argparse

from myowire.util.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", default="game", choices=["game", "drone", "rover", "arm"])
    parser.add_argument("--headless", action="store_true", help="print instead of opening a window")
    parser.add_argument("--profile", help="drive this profile's real outputs with one round of simulated gestures")


def run(args: argparse.Namespace) -> None:
    from myowire.app.gui.link import NoWindow, has_screen

    args.headless = args.headless or not has_screen()
    try:
        _demo(args)
    except NoWindow:
        say("No window would open, so this goes on in the terminal.")
        args.headless = True
        _demo(args)


def _demo(args: argparse.Namespace) -> None:
    from myowire.app import gui

    if args.kind != "game":
        from myowire.app.simulators import tour

        tour.demo(args.kind, args)
    elif args.headless or args.profile:
        _narrate(args.profile or "demo")
    else:
        gui.demo(args)


def _narrate(profile_name: str) -> None:
    from myowire import registry
    from myowire.app.demo import demo_model
    from myowire.live.session import Band, Session
    from myowire.profiles import load_profile
    from myowire.util.stopping import quit_on_signals

    profile = load_profile(profile_name)
    say("Calibrating on the simulated armband...")
    session = Session([Band(registry.create("source", "sim", {"loop": False}), demo_model())], profile)
    say(f"A simulated wearer now makes each gesture once, through the profile {profile.name!r}.")
    session.observe(registry.create("observer", "narrator", {}))
    with quit_on_signals():
        session.run()
    say("With an armband of your own, go on with `myowire play`.")
