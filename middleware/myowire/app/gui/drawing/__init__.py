"""What every screen draws with: the theme, a scaled canvas, widgets and the pictures of hands."""
