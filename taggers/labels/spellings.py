"""Standard spellings, for a treebank that gives them to the words inside multiword tokens.

PADT writes those words without the text's vowels, but with the hamzas and the dagger alef that
the text may lack.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

from taggers.document import Token
from taggers.text.letters import without_diacritics

_NO_HAMZA = str.maketrans("أإآ", "ااا")
_CLEAR_MAJORITY = 0.75


def learn_spellings(tokens: Iterable[tuple[Token, int]]) -> dict[str, str] | None:
    """From "tag form" as typed to the form, or None if the treebank keeps words as typed."""
    inside: dict[str, Counter[str]] = defaultdict(Counter)
    alone: dict[str, Counter[str]] = defaultdict(Counter)
    stripped = 0
    for token, count in tokens:
        several = len(token.words) > 1
        if several and without_diacritics(token.text) != token.text:
            stripped += -1 if any(without_diacritics(w.form) != w.form for w in token.words) else 1
        for word in token.words:
            plain = without_diacritics(word.form)
            for typed in {plain, plain.translate(_NO_HAMZA)}:
                if several:
                    inside[f"{word.pos} {typed}"][word.form] += count
                elif typed != plain:
                    alone[f"{word.pos} {typed}"][plain] += count
    if stripped <= 0:
        return None
    spellings = {}
    for key, forms in (alone | inside).items():
        form, count = forms.most_common(1)[0]
        if count >= _CLEAR_MAJORITY * forms.total() and form != key.partition(" ")[2]:
            spellings[key] = form
    return spellings
