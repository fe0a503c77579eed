"""The rules of the built-in game and of the practice drills. They draw nothing and own no clock."""
