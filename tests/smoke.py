"""A quick check of an installed wheel, which needs only the slim install: `python smoke.py`."""

import sys

import taggers
from taggers.runtime import kernel, lstm

for model, text in (("he", "הילד רץ."), ("he-iahlt", "הילד רץ."), ("ar", "وصل الوزير.")):
    words = taggers.load(model)(text).words
    assert {"NOUN", "VERB", "PUNCT"} <= {word.pos for word in words}, words
assert "torch" not in sys.modules
# MSVC lacks the vector extensions that the C is written in.
assert sys.platform == "win32" or (kernel.compiled and lstm.compiled)
print(taggers.__file__)
