"""Save a whole session, with a robot's own topics, as a ROS 2 bag."""

from typing import Any

from myowire import BagWriter, Event, Notice, Observer, Samples, Settings, now, setting
from myowire_plugins.outputs.ros.listening import Listener


class McapSettings(Settings):
    path: str = setting("The file to write.")
    overwrite: bool = setting("Replace the file if it exists.", default=False)
    topics: dict[str, str] = setting("The robot's topics to save too, each with its type.", default={})
    url: str = setting("The rosbridge server that has them.", default="ws://127.0.0.1:9090")
    ca_file: str = setting("A certificate to trust for wss://, in place of the system's.", default="")


class Mcap(Observer):
    """Saves every band, its gestures, the commands and a robot's topics as MCAP. `--record FILE.mcap` uses it."""

    settings: McapSettings
    argument = "path"

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        url, ca_file, topics = self.settings.url, self.settings.ca_file, self.settings.topics
        self._robot = Listener(url, ca_file, topics, lambda message: self.emit(Notice(message)))
        self._writer = BagWriter(self.settings.path, overwrite=self.settings.overwrite)

    def observe(self, event: Event) -> None:
        self._writer.event(event)
        if isinstance(event, Samples):
            for topic, message in self._robot.poll(now()):
                self._writer.message(topic, self.settings.topics[topic], message)

    def close(self) -> None:
        self._robot.close()
        self._writer.close()
