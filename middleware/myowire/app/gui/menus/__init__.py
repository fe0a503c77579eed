"""The menus of `myowire play`. They run in the main process, and show pages in any view."""
