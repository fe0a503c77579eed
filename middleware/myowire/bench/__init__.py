"""Every benchmark. Each is a module with `add_arguments` and `run`, which `myowire bench` finds by its name."""
