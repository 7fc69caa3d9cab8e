"""Check a teacher's labels against Hspell and the lexicon, which know forms that it never saw."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from recipes.corpus import Labelled, at_least, sentence
from recipes.hebrew.conventions import PERSONS, Convention, inflected_prepositions
from recipes.hebrew.lexicon import Lexicon
from taggers.analysers.hspell import Hspell
from taggers.analysers.protocol import Reading
from taggers.document import Sentence, Token, Word
from taggers.morphology.dictionary import feature_values

_CLASSES = {"פ": "VERB", "ע": "NOUN", "ת": "ADJ"}
_PREFIX_TAGS = {"ADP", "CCONJ", "DET", "SCONJ"}
_CONJUNCTIONS = {"": "", "ו": "CCONJ", "ש": "SCONJ"}
#: What a verb's form alone can settle.
_INFLECTION = ("Person", "Number", "Tense", "Mood", "HebBinyan")
_YOU_FEMININE = next(person for person in PERSONS if person.pronoun == "את")
_SHE_DOES = {"Gender": "Fem", "Number": "Sing", "VerbForm": "Part"}.items()
_OBJECTS = ("את", "אותי", "אותו", "אותה", "אותנו", "אותם", "אותן")


class Checker:
    def __init__(
        self, lexicon: Lexicon, convention: Convention, treebank: Iterable[Sentence]
    ) -> None:
        self.convention = convention
        # Hspell knows only the standard spelling, so the treebank outranks it, as on הכל.
        self.attested = {_tagged(token) for source in treebank for token in source.tokens}
        self.prepositions = {}
        for inflected in reversed(inflected_prepositions()):
            if inflected.person.person < "3" and len(inflected.text) > 3:
                self.prepositions[inflected.text] = inflected
        for ambiguous in ("אותי", "עימי", "ביני", "מולי", "נגדי", "עמנו", "שלכן", "לידי", "בעדי"):
            self.prepositions.pop(ambiguous, None)
        self.verbs: dict[str, list[dict[str, str]]] = defaultdict(list)
        for lexeme in lexicon.lexemes:
            for form in lexeme.forms if lexeme.tag == "VERB" else ():
                self.verbs[form.letters].append(feature_values(form.feats))

    def checked(self, tagged: list[Sentence]) -> Iterator[Sentence]:
        texts = list({token.text for source in tagged for token in source.tokens})
        readings = dict(zip(texts, Hspell().analyse(texts), strict=True))
        for source in tagged:
            tokens = [self._token(token, readings[token.text]) for token in source.tokens]
            for at in range(len(tokens) - 1):
                tokens[at : at + 2] = self._by_grammar(tokens[at], tokens[at + 1], is_first=at == 0)
            yield sentence(tokens, source.spaces())

    def _by_grammar(self, token: Labelled, following: Labelled, is_first: bool) -> list[Labelled]:
        """Correct what a word's neighbour rules out, in the speech that news hardly has."""
        text, [*prefixes, last], _ = token
        next_text, next_words, _ = following
        word = self.convention.word
        if last.form == "אל" and next_words[0].pos == "VERB" and next_text[0] in "תינ":
            return [(text, [*prefixes, word("אל", "ADV", None, "אל")], False), following]
        if last.form == "את" and self._says_something_of_her(next_text, next_words):
            you = self.convention.pronoun("את", _YOU_FEMININE)
            if next_words[0].pos == "NOUN" or "Gender=Masc" in (next_words[0].feats or ""):
                feats = at_least({"Gender": "Fem"})
                following = next_text, [Word(next_text, "ADJ|VERB", feats=feats)], False
            return [(text, [*prefixes, you], False), following]
        moods = {form.get("Mood") for form in self.verbs.get(text, ())}
        is_nominal = not prefixes and last.pos in ("ADJ", "NOUN", "PROPN")
        if is_first and is_nominal and "Imp" in moods and next_text in _OBJECTS:
            return [(text, [Word(text, "VERB", feats=at_least({"Mood": "Imp"}))], False), following]
        return [token, following]

    def _says_something_of_her(self, text: str, words: list[Word]) -> bool:
        """Whether a word can follow את as "you", and not as the mark of a definite object."""
        if text in ("לא", "עדיין", "תמיד", "כבר", "באמת", "בסדר", "?"):
            return True
        if len(words) > 1 or words[0].pos not in ("ADJ", "NOUN", "VERB"):
            return False
        feats = words[0].feats or ""
        is_participle = any(form.items() >= _SHE_DOES for form in self.verbs.get(text, ()))
        agrees = words[0].pos != "NOUN" and "Gender=Fem" in feats and "Number=Sing" in feats
        return "Cons" not in feats and (is_participle or agrees)

    def _token(self, token: Token, readings: list[Reading]) -> Labelled:
        text = token.text
        for prefix, tag in _CONJUNCTIONS.items():
            inflected = text.startswith(prefix) and self.prepositions.get(text[len(prefix) :])
            if inflected and [word.pos for word in token.words[-2:]] != ["ADP", "PRON"]:
                before = [self.convention.usual(prefix, tag)] if prefix else []
                return text, [*before, *self.convention.preposition(inflected)], False
        if token.words[0].pos == "SYM":  # by a rule, for a sign that the network takes for a comma
            return text, [Word(text, "_")], False
        if (
            readings
            and _tagged(token) not in self.attested
            and _is_ruled_out(token.words, readings)
        ):
            return _from_readings(text, readings)
        return text, [self._with_features(word) for word in token.words], False

    def _with_features(self, word: Word) -> Word:
        options = self.verbs.get(word.form, []) if word.pos == "VERB" else []
        values = feature_values(word.feats)
        if not options or "Person" not in values or values.get("VerbForm") == "Part":
            return word

        def agrees(option: dict[str, str]) -> bool:
            same = (
                values.get(name, option[name]) == option[name]
                for name in option
                if name in _INFLECTION
            )
            return all(same) and option.get("Mood") == values.get("Mood")

        if any(map(agrees, options)):
            return word
        first, *others = options
        shared = {
            name: first[name]
            for name in _INFLECTION
            if first.get(name) not in (None, "None", "Pres")
            and all(other.get(name) == first[name] for other in others)
        }
        return replace(word, feats=at_least(shared), lemma=None)


def _tagged(token: Token) -> tuple[str, ...]:
    return token.text, *(word.pos for word in token.words)


def _class_of(reading: Reading) -> str:
    return "" if "פרטי" in reading.category else _CLASSES.get(reading.category[:1], "")


def _is_ruled_out(words: list[Word], readings: list[Reading]) -> bool:
    """Hspell counts only on content words: never on names, or on a noun against an adjective."""
    main = next((word for word in words if word.pos not in _PREFIX_TAGS), words[-1])
    if main.pos not in _CLASSES.values() or not all(map(_class_of, readings)):
        return False
    before = words[: words.index(main)]
    prefix = sum(len(word.form) for word in before if "_" not in word.form)
    has_suffix = main is not words[-1]
    is_participle = "VerbForm=Part" in (main.feats or "")

    def fits(reading: Reading) -> bool:
        is_infinitive = "מקור" in reading.category
        same_cuts = (is_infinitive or reading.prefix == prefix) and bool(
            reading.suffix_category
        ) == has_suffix
        is_finite = _class_of(reading) == "VERB" and "הווה" not in reading.category
        return same_cuts and is_finite == (main.pos == "VERB" and not is_participle)

    return not any(map(fits, readings))


def _from_readings(text: str, readings: list[Reading]) -> Labelled:
    tags = set(map(_class_of, readings))
    if "ADJ" in tags or any("הווה" in reading.category for reading in readings):
        tags |= {"ADJ", "NOUN"}
    if any(reading.suffix_category for reading in readings):
        tags |= {"ADP", "PRON"}
    if any(reading.prefix for reading in readings):
        tags |= _PREFIX_TAGS
    return text, [Word(text, "|".join(sorted(tags)), feats=at_least({}))], "ADP" in tags
