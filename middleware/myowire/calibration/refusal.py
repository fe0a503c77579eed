"""The gate's refusal of a lesson."""

from myowire.errors import MyowireError


class Refusal(MyowireError):
    """`cued` is the gesture at fault, and `looked_like` the one that it was taken for. Either may be empty.

    With `may_insist`, the lesson can be learnt all the same, for somebody who really has changed a gesture.
    """

    def __init__(self, seen: str, *, cued: str = "", looked_like: str = "", may_insist: bool = True) -> None:
        super().__init__(f"{seen} The model is as it was.")
        self.cued, self.looked_like, self.may_insist = cued, looked_like, may_insist
