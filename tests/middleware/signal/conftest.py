from support.distinct import model, person, round_of  # noqa: F401
