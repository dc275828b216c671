"""The one error that bad input raises."""


class CaseError(ValueError):
    """Input that cannot be run. Each problem names its key or line, and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
