"""What a plugin subclasses, and how it declares itself."""
