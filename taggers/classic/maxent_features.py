"""The joint paper's Table 3."""

from collections.abc import Sequence
from typing import NamedTuple


class Past(NamedTuple):
    """The labels of the two characters before, and the tags of the two tokens before."""

    labels: tuple[str, str] = ("O", "O")
    tokens: tuple[str, str] = ("", "")

    def after(self, label: str) -> "Past":
        return Past((self.labels[1], label), self.tokens)

    def after_token(self) -> "Past":
        return Past((self.labels[1], "O"), (self.tokens[1], self.labels[1][2:]))

    def features(self) -> list[str]:
        (older, last), (far, near) = self
        return [
            f"t {last}",
            f"tt {older} {last}",
            f"b {last[2:]}",
            f"bb {older[2:]} {last[2:]}",
            f"w {near} {last == 'O'}",
            f"ww {far} {near} {last == 'O'}",
        ]


def text_features(tokens: Sequence[str], number: int, lexical: bool) -> list[list[str]]:
    """For each character of one token, the features that do not depend on any label."""
    word = tokens[number]
    before, after = (
        tokens[number - 1] if number else "",
        tokens[number + 1] if number + 1 < len(tokens) else "",
    )
    padded = f"{before[-1:]:1} {word} {after[:1]:1}"
    affixes = [f"<{word[:size]}" for size in (1, 2, 3)] + [f">{word[-size:]}" for size in (1, 2, 3)]
    rows = []
    for at in range(len(word)):
        window = padded[at : at + 5]
        row = [
            f"{size}{start}{window[start : start + size]}"
            for size in (1, 2, 3)
            for start in range(6 - size)
        ]
        # A token's own features mean one thing at its first character, and another further in.
        row += [f"{min(at, 2)}{affix}" for affix in affixes]
        row.append(f"left {min(len(word) - at, 8)}")
        if lexical:
            row += [
                f"={word} {at}",
                f"rest {word[at:]}",
                f"-{before} {at == 0}",
                f"+{after} {at == len(word) - 1}",
            ]
        rows.append(row)
    return rows
