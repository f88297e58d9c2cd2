"""What the verifier reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """A rule that a schedule breaks. `str` gives it as one line.

    Attributes
    ----------
    rule
        The rule's name, such as "machine overlap".
    where
        The operation, job or objective that breaks it.
    detail
        What is wrong, with the figures.
    """

    rule: str
    where: str
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.where}: {self.detail}"
