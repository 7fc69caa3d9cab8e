"""Check a stem that was restored before a suffix against the treebank's words.

Rewrites are chosen letter by letter, so together they can spell a word that does not exist.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from os.path import commonprefix

from taggers.labels.analysis import RESTORED, Analysis, Segment, spans, spell
from taggers.labels.inventory import Entry
from taggers.text.letters import without_diacritics

_CLEAR_MAJORITY = 0.75
#: So many stems must share a change of ending before it is tried on others.
_MIN_STEMS = 3


def is_suffixed(segment: Segment) -> bool:
    return not segment.boundary and segment.length > 1 and len(segment.tags) == 1


@dataclass
class Stems:
    #: From "tag letters" to the form that they usually have.
    usual: dict[str, str] = field(default_factory=dict)
    #: For each tag, (typed ending, restored ending), commonest first.
    endings: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    #: "tag lemma" for those tags, or "tag form" if there are no lemmas.
    words: list[str] = field(default_factory=list)

    @classmethod
    def learn(cls, analysed: Iterable[tuple[Entry, str, Analysis | None]]) -> "Stems":
        forms: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        words = set()
        for entry, text, analysis in analysed:
            words |= {
                (w.pos, without_diacritics(w.lemma or w.form))
                for t in entry.tokens
                for w in t.words
            }
            for start, end, segment in spans(analysis or ()):
                if is_suffixed(segment):
                    forms[segment.tags[0], text[start:end]][spell(text[start:end], segment)[0]] += (
                        entry.count
                    )
        usual = {}
        changes: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        for (tag, letters), counts in forms.items():
            form, count = counts.most_common(1)[0]
            if count >= _CLEAR_MAJORITY * counts.total():
                usual[f"{tag} {letters}"] = form
            shared = len(commonprefix([letters, form]))
            changes[tag][letters[shared:], form[shared:]] += 1
        common = {
            tag: [c for c, n in of_tag.most_common() if n >= _MIN_STEMS]
            for tag, of_tag in changes.items()
        }
        endings = {tag: of_tag for tag, of_tag in common.items() if len(of_tag) > 1}
        if not endings:  # this treebank restores next to nothing
            return cls()
        return cls(usual, endings, sorted(f"{tag} {word}" for tag, word in words if tag in endings))

    def under(self, new: "Stems") -> "Stems":
        return Stems(self.usual | new.usual, self.endings, sorted({*self.words, *new.words}))

    def check(
        self, tag: str, letters: str, predicted: str, lemma_of: Callable[[str], str | None]
    ) -> str:
        """The form for a stem's letters. `lemma_of` looks letters up in a dictionary."""
        if usual := self.usual.get(f"{tag} {letters}"):
            return usual
        changes = [(old, new) for old, new in self.endings.get(tag, ()) if letters.endswith(old)]
        options = [predicted, *(letters.removesuffix(old) + new for old, new in changes)]
        # Where a treebank marks the stem as restored, it restores the lemma.
        is_lemma = predicted.endswith(RESTORED)
        is_known = f"{tag} {predicted.strip(RESTORED)}" in self._words
        if is_lemma and not is_known and (lemma := lemma_of(letters)):
            return lemma + RESTORED
        known = (form for form in options if f"{tag} {form.strip(RESTORED)}" in self._words)
        return next(known, predicted)

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(self.words)
