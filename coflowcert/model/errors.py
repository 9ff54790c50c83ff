"""The errors that a user can cause. Any other exception is our own fault."""

import warnings


class InputError(ValueError):
    """Bad input or usage. The message names the file, the line and the cause, as far as they are known."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file, None if self.line is None else f"line {self.line}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class LimitError(InputError):
    """The input is past one of the limits in :mod:`coflowcert.model.limits`."""


def warn(message: str) -> None:
    """Warn of a likely slip in the program that called our caller."""
    warnings.warn(message, UserWarning, stacklevel=3)
