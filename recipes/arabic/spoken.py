"""In everyday text, put back what news would lead a tagger to miss: the speaker, the question,
and the verb that opens a short sentence.
"""

import re

from recipes.arabic.analyser import WORD, Analyser, Reading
from recipes.arabic.clitics import ARTICLE
from recipes.arabic.labelling import from_readings
from recipes.corpus import Labelled, sentence
from taggers.document import Sentence, Token
from taggers.text.letters import without_diacritics

#: Nouns that far more often do something than have it done to them.
PEOPLE = "ولد رجل طفل معلم طالب تلميذ طبيب شاب مدير سائق عامل ضيف شيخ ملك قط كلب فلاح جندي"

_WE_DID = "Number=Plur|Person=1"
_HE_DID = "Aspect=Perf|Gender=Masc|Number=Sing|Person=3"
#: Verbs after which the suffix is more often "us" than "we".
_DONE_TO_US = re.compile("(?:خبر|حدث|جعل|زار|فاجأ|أمر|خلق|ساعد|أبلغ|منح|هم|سر)نا$")


def as_spoken(tagged: Sentence, analyser: Analyser) -> Sentence:
    tokens: list[Labelled] = []
    before = "VERB"
    for at, token in enumerate(tagged.tokens):
        letters = without_diacritics(token.text)
        readings = analyser.weighed(letters, 0) if WORD.fullmatch(letters) else []
        readings = [reading for reading in readings if reading.fit >= 1]
        following = tagged.tokens[at + 1 : at + 2]
        chosen = _personal(token, before, following, readings)
        if at == 0 and following and not analyser.dialect:
            chosen = _opening(tagged, readings) or chosen
        as_tagged = token.text, token.words, token.open_cuts
        tokens.append(from_readings(token.text, chosen[:1]) if chosen else as_tagged)
        before = token.words[-1].pos if token.words[-1].pos != "PRON" else token.words[0].pos
    return sentence(tokens, tagged.spaces())


def _personal(
    token: Token, before: str, following: list[Token], readings: list[Reading]
) -> list[Reading]:
    letters = without_diacritics(token.text)
    tags = [word.pos for word in token.words]
    # An adjective would have a noun before it, and the أبي of a name has a name after it.
    is_mine = tags[-1] == "ADJ" and [before, *tags][-2] in ("VERB", "ADP")
    if token.words[-1].form == "أبي":
        is_mine = not any(after.words[0].pos == "PROPN" for after in following)
    if is_mine and letters.endswith("ي"):
        return [reading for reading in readings if reading.tags[-2:] == ("NOUN", "PRON")]
    is_object = tags[-2:] == ["VERB", "PRON"] and letters.endswith("نا")
    if is_object and not _DONE_TO_US.search(letters):
        return [r for r in readings if not r.after and _WE_DID in r.form.feats]
    return []


def _opening(tagged: Sentence, readings: list[Reading]) -> list[Reading]:
    first, second = tagged.tokens[:2]
    if tagged.tokens[-1].text in "؟?" and first.text.startswith("أ"):
        return [reading for reading in readings if reading.before and reading.tags[0] == "PART"]
    tags = [word.pos for word in tagged.words]
    is_doer = second.words[0].pos == "PROPN" or second.text.removeprefix(ARTICLE) in PEOPLE.split()
    if tags[0] == "NOUN" and len(first.words) == 1 and is_doer and "VERB" not in tags:
        is_complete = len(tagged.tokens) > 3 and tagged.tokens[2].words[0].pos in ("ADP", "NOUN")
        return [r for r in readings[:3] if is_complete and r.form.feats == _HE_DID and not r.after]
    return []
