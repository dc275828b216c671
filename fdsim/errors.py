"""The error that bad input raises."""


class CaseError(ValueError):
    """Input that cannot be run. Each problem names its key or line, and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback, which would say nothing about the input."""
        return [f"CaseError: {problem}" for problem in self.problems]


class UnknownName(CaseError, KeyError):
    """A name that a result does not hold."""
