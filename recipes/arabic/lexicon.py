"""All the recipe's knowledge of words: two analysers, and the dictionary that the model keeps."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

from recipes.arabic import clitics, names, padt
from recipes.arabic.analyser import WORD, Analyser
from recipes.arabic.camel import Form, standard_forms
from recipes.arabic.forms import dialect_forms, function_words
from recipes.corpus import word_counts
from taggers.document import Sentence
from taggers.morphology.dictionary import JOINED, Entry, feature_values

STANDARD_TEXTS = ["ar_wikipedia", "ar_books_hindawi", "ar_news_ant", "ar_tatoeba", "ar_news"]
DIALECT_TEXTS = [
    "apc_shami",
    "ar_banking_msa_pal",
    "ar_dialects_flores",
    "ary_seed",
    "arz_wikipedia",
]

#: A word with so many uses in raw text is listed in all its usual cells, seen or not.
_COMMON = 8
#: The dialects' commonest words count as if the treebank had each so often.
_EVERYDAY_USES = 40


@dataclass
class Lexicon:
    standard: Analyser
    dialect: Analyser
    #: What the lexicons list.
    standard_forms: list[Form]
    dialect_forms: list[Form]
    #: How often raw text has each form, as EM estimates it.
    standard_uses: Counter[Form]
    dialect_uses: Counter[Form]

    @classmethod
    def build(cls, data: Path, treebank: list[Sentence]) -> "Lexicon":
        attested = Counter(padt.forms_in(treebank))
        lexemes: Counter[Hashable] = Counter()
        for form, count in attested.items():
            lexemes[form.tag, form.lemma] += count
        closed = [
            f for f, count in attested.items() if f.tag not in padt.OPEN_CLASSES and count > 1
        ]
        listed = _distinct(
            [*closed, *function_words("standard"), *standard_forms(data / "lexicons")]
        )
        known = _distinct([*listed, *(f for f in attested if f.tag in padt.OPEN_CLASSES)])
        known += names.usual_names(list(names.read(data / "names")), Analyser(known, dialect=False))
        spoken = _distinct([*known, *dialect_forms(data / "lexicons", listed)])

        def counts(texts: list[str]) -> dict[str, int]:
            found = word_counts((data / "raw" / f"{name}.txt.xz" for name in texts), WORD)
            return {word: count for word, count in found.items() if count > 1}

        everyday = Counter({(f.tag, f.lemma): _EVERYDAY_USES for f in function_words("dialect")})
        particles = padt.plain_function_words(treebank)
        standard = Analyser(known, dialect=False, function_words=particles)
        dialect = Analyser(spoken, dialect=True, function_words=particles)
        return cls(
            standard,
            dialect,
            listed,
            spoken[len(_distinct(known)) :],
            standard.learn(counts(STANDARD_TEXTS), lexemes),
            dialect.learn(counts(DIALECT_TEXTS), lexemes + everyday),
        )

    def analyser_for(self, text: str) -> Analyser:
        return self.dialect if text in DIALECT_TEXTS else self.standard

    def entries(self) -> Iterator[Entry]:
        """The dictionary: the forms that text is likely to have, the likeliest first."""
        uses: dict[Form, float] = defaultdict(float, self.standard_uses)
        for form, count in self.dialect_uses.items():
            uses[form] += count / 4
        lexeme_uses: dict[tuple[str, str], float] = defaultdict(float)
        for form, weight in uses.items():
            lexeme_uses[form.tag, form.lemma] += weight

        def is_likely(form: Form, least: float) -> bool:
            is_common = lexeme_uses[form.tag, form.lemma] >= least
            return uses[form] > 0.1 or (is_common and not _is_rare_cell(form))

        kept = [f for f in self.standard_forms if is_likely(f, _COMMON) or _is_citation_like(f)]
        kept += [
            f
            for f in self.dialect_forms
            if is_likely(f, 10 * _COMMON) or f.tag not in padt.OPEN_CLASSES
        ]
        kept.sort(key=lambda form: -uses[form] - lexeme_uses[form.tag, form.lemma] / 1000)

        yield Entry(clitics.ARTICLE + JOINED)
        for letters in sorted({suffix.letters for suffix in clitics.suffixes(dialect=True)} - {""}):
            if len(letters) <= 3:
                yield Entry(JOINED + letters)
        seen = set()
        for form in kept:
            # Persons that are spelt alike need only one entry.
            aspect = feature_values(form.feats).get("Aspect")
            key = form.letters, form.lemma, form.tag, form.bound, aspect
            if key not in seen:
                seen.add(key)
                letters = form.letters + JOINED if form.bound else form.letters
                yield Entry(letters, form.lemma, form.tag, form.feats, form.root)


def _is_rare_cell(form: Form) -> bool:
    is_feminine_plural = form.tag == "VERB" and "Fem" in form.feats and "Plur" in form.feats
    is_dual = "Dual" in form.feats and (form.tag != "NOUN" or form.bound)
    return is_dual or is_feminine_plural or form.slots == {"Energetic"}


def _is_citation_like(form: Form) -> bool:
    """The few forms by which even the rarest word is listed."""
    if form.bound or "Dual" in form.feats or form.slots in ({"IA"}, {"Energetic"}):
        return False
    if form.tag == "VERB":
        return "Sing|Person=3" in form.feats and "Pass" not in form.feats
    return "DN" in form.slots or not form.slots


def _distinct(forms: list[Form]) -> list[Form]:
    """One for each reading, with the slots of all that are like it."""
    first: dict[tuple[str, str, str, str, bool], Form] = {}
    for form in forms:
        key = form.letters, form.lemma, form.tag, form.feats, form.bound
        earlier = first.setdefault(key, form)
        if earlier is not form and not form.slots <= earlier.slots:
            first[key] = earlier._replace(slots=earlier.slots | form.slots)
    return list(first.values())
