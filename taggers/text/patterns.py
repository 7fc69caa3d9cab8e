"""Patterns that cutting text into chunks and cutting chunks into tokens must agree on."""

from taggers.text.letters import LETTERS

SUPERSCRIPTS = "⁰¹²³⁴-⁹"

_EXTENSIONS = (
    "pdf|docx?|xlsx?|pptx?|txt|rtf|odt|csv|tsv|json|xml|html?|md|py|js|exe|apk|zip|rar"
    "|jpe?g|png|gif|svg|webp|mp[034]|wav|avi|mov|mkv|srt|epub"
)
FILE_NAME = rf"(?<![\w-])\w[\w-]{{0,80}}+\.(?i:{_EXTENSIONS})(?!\w)"

# How the Latin alphabet is spelt out, as in the names of companies.
_LETTER_NAMES = (
    "איי|אי|בי|סי|די|אף|ג'?י|אייץ'?|ג'?יי|קיי|אל|אם|אן|או|פי|קיו|אר|אס|טי|יו|וי|אקס|וואי|זד"
    "|[إا]يه|بي|سي|دي|[إاآأ]ي|[إاأ][فلمنس]|جي|[إا]تش|كي|كيه|[أا]و|كيو|[آأا]ر|تي|يو|في|[إا]كس|واي"
)
_INITIAL = f'[{LETTERS}](?![{LETTERS}]|-\\d|["״][{LETTERS}])'
_NAME = f"(?:{_LETTER_NAMES})(?![{LETTERS}])"
#: Initials or letters' names with dots between them. It starts after any prefix.
ABBREVIATION = (
    rf"(?<=(?<![{LETTERS}])(?:[ובלמהשכ]{{0,2}}|[وف]?(?:[بل]|ب?ال|لل)?))"
    rf"(?:{_INITIAL}(?:\.{_INITIAL}){{1,7}}|{_NAME}(?:\.(?:{_NAME}|{_INITIAL})){{1,7}})"
)

#: A second ending that makes a word fit both genders, as in עובד/ת.
GENDER_ENDING = (
    rf"(?:[/\\](?:ה|ת|ית|ות|יות|ים|י|ן|נה|ו|ם|כן|הן|ـ?(?:ة|ه|ها|ات|ي|ين))(?![{LETTERS}]|[/\\]\w)"
    rf"|\.(?:ה|ת|ית|ות|יות|י|ן)(?![\w.\"'״׳(-]))"
)
