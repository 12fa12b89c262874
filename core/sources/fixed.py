"""A value that needs no reading, such as the dollar price of a dollar."""

from typing import ClassVar, Literal

from core.sources.feed import Feed, Positive


class Fixed(Feed):
    title: ClassVar[str] = "fixed peg"
    every_s: ClassVar[float] = float("inf")

    source: Literal["fixed"]
    value: Positive
