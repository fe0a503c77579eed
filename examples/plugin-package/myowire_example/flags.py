from pathlib import Path

from myowire import Control, Output, Settings, setting


class FlagsSettings(Settings):
    folder: str = setting("Where the files go.", default="flags")
    buttons: list[str] = setting("The buttons' names.", default=["go"])


class Flags(Output):
    """A button's file exists while it is held, which any shell script can test."""

    settings: FlagsSettings

    def controls(self):
        return [Control(name) for name in self.settings.buttons]

    def open(self):
        Path(self.settings.folder).mkdir(parents=True, exist_ok=True)

    def set(self, control, value):
        flag = Path(self.settings.folder, f"{Path(control).name}.flag")
        if value:
            flag.touch()
        else:
            flag.unlink(missing_ok=True)
