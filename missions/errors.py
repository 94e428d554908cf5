"""What is wrong with a user's input, where it is, and how to fix it."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

MOST_PRINTED = 100


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a file cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode("ascii") for c in text)


def counted(count: int, noun: str) -> str:
    """Such as `1 link` and `1,202 links`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """The fix for an unknown name: the nearest valid one, if any is near, and all of them."""
    valid = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(str(word)[:100].casefold(), valid, n=1)
    listed = f"Use one of: {', '.join(valid.values())}"
    return f"Did you mean {valid[nearest[0]]}? {listed}" if nearest else listed


@dataclass(frozen=True)
class Problem:
    """One fault, or one warning. `key` is dotted, with lists counted from 1; `value` is as a file would spell it."""

    what: str
    fix: str = ""
    file: str | None = None
    line: int | None = None
    key: str | None = None
    value: str | None = None

    @property
    def mend(self) -> str:
        """`fix` by its first name, which programs that read `InputError.problems` may use."""
        return self.fix

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        value = self.value if self.value is None or len(self.value) <= 60 else self.value[:57] + "..."
        subject = " = ".join(part for part in (self.key, value) if part)
        sentences = (part if part.endswith((".", "?")) else part + "." for part in (self.what, self.fix) if part)
        return printable(": ".join(part for part in (place, subject, " ".join(sentences)) if part))


class InputError(ValueError):
    """Bad input, with every problem that was found in it."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PRINTED]]
        if len(self.problems) > MOST_PRINTED:
            lines.append(f"... and {len(self.problems) - MOST_PRINTED:,} more problems.")
        return "\n".join(lines)
