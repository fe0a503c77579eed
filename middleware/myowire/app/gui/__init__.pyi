from .activities import demo as demo
from .activities import edit_profile as edit_profile
from .link import Window as Window
from .link import has_screen as has_screen
from .relay import attach_monitor as attach_monitor
