"""What regenpoint raises and warns. A message names the place, the cause and the remedy."""


class RegenpointError(Exception):
    """The base of every error that regenpoint raises on purpose."""


class InputError(RegenpointError, ValueError):
    """Bad input. `problems` holds one message for each fault that was found."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class UnsolvableError(RegenpointError):
    """The input is valid, but no method here gives an answer that can be trusted."""


class TooLargeError(UnsolvableError):
    """The work or its result would pass one of the stated limits."""


class RegenpointWarning(UserWarning):
    """A result stands, but the user should know something about it."""
