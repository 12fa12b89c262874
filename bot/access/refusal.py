class Refusal(Exception):
    """Ends a command with a one-line answer: the macro of this name in templates/problem.html."""

    def __init__(self, macro: str, /, **facts: object) -> None:
        self.message = f"problem.{macro}"
        self.facts = facts
