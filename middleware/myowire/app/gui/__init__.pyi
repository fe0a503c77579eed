from .activities import demo as demo
from .activities import edit_profile as edit_profile
from .control import attach_monitor as attach_monitor
from .link import Window as Window
from .link import has_screen as has_screen
