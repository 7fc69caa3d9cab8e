"""One self-contained HTML page on where a tagger goes wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from taggers.document import Token
from taggers.evaluation.scores import Comparison, Outcome, coverage, reliability

_STYLE = """
body {
  font: 15px/1.5 system-ui, sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em;
  color: #1c2330; background: #fff;
}
table { border-collapse: collapse; margin-bottom: 1em }
th, td { padding: .2em .6em; border-bottom: 1px solid #dde; text-align: left; vertical-align: top }
.scores { display: flex; flex-wrap: wrap; gap: .6em }
.scores div { background: #f1f4f9; padding: .4em .8em; border-radius: 6px }
.scores b { display: block; font-size: 1.25em }
.matrix { overflow-x: auto }
.matrix * { font-size: 12px; text-align: center; padding: .2em .35em }
p[dir] { margin: 0; font-size: 17px }
mark { background: #ffe08a }
svg { float: left; margin-right: 2em }
"""
_WORST = 20
_EXAMPLES = 2
_CONTEXT = 35
_NONE = "(none)"


def report(comparison: Comparison, scores: Mapping[str, float], title: str) -> str:
    confusion = Counter((comparison.tag(gold), system.pos) for gold, system in comparison.pairs)
    paired = {id(word) for pair in comparison.pairs for word in pair}
    confusion.update(
        (comparison.tag(p.word), _NONE) for p in comparison.gold.words if id(p.word) not in paired
    )
    confusion.update(
        (_NONE, p.word.pos) for p in comparison.system.words if id(p.word) not in paired
    )
    errors = [outcome for outcome in comparison.outcomes if not outcome.tagged]
    cards = "".join(f"<div>{name}<b>{value}</b></div>" for name, value in scores.items())
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style>"
        f'<h1>{escape(title)}</h1><h2>Scores</h2><div class="scores">{cards}</div>'
        "<h2>Confusion matrix</h2><p>"
        f"Gold tags are rows. {_NONE} is a word that the other side cut differently.</p>"
        f"{_matrix(confusion)}"
        f"<h2>Worst tags</h2>{_worst_tags(confusion, errors, comparison)}"
        f"<h2>Worst tokens</h2>{_worst_tokens(errors)}"
        f"{_calibration(*comparison.confidences())}</html>\n"
    )


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Cells are HTML already."""
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return "<table><tr>" + "".join(f"<th>{name}</th>" for name in head) + f"</tr>{body}</table>"


def _matrix(confusion: Counter[tuple[str, str]]) -> str:
    sizes: Counter[str] = Counter()
    for pair, count in confusion.items():
        sizes.update(dict.fromkeys(pair, count))
    tags = sorted((tag for tag, _ in sizes.most_common(30)), key=lambda tag: (tag == _NONE, tag))
    worst = max((count for (gold, system), count in confusion.items() if gold != system), default=1)

    def cell(gold: str, system: str) -> str:
        count = confusion[gold, system]
        colour = (
            "#dcefdc" if gold == system else f"rgba(220,60,40,{0.7 * (count / worst) ** 0.5:.2f})"
        )
        return f'<div style="background:{colour}">{count}</div>' if count else ""

    rows = ([f"<b>{escape(gold)}</b>", *(cell(gold, system) for system in tags)] for gold in tags)
    return f'<div class="matrix">{_table(["", *map(escape, tags)], rows)}</div>'


def _worst_tags(
    confusion: Counter[tuple[str, str]], errors: list[Outcome], comparison: Comparison
) -> str:
    rows = []
    for tag in {gold for gold, _ in confusion} - {_NONE}:
        gold, system = (
            sum(n for pair, n in confusion.items() if pair[side] == tag) for side in (0, 1)
        )
        missed = [
            o
            for o in errors
            if tag in map(comparison.tag, o.gold.words)
            and not (o.system and tag in (w.pos for w in o.system.words))
        ]
        right = confusion[tag, tag]
        rows.append(
            (
                escape(tag),
                gold - right,
                gold,
                f"{200 * right / (gold + system):.1f}",
                _examples(missed),
            )
        )
    return _table(
        ["tag", "errors", "words", "F1", "examples"],
        sorted(rows, key=lambda row: (-row[1], row[0]))[:_WORST],
    )


def _worst_tokens(errors: list[Outcome]) -> str:
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for outcome in errors:
        groups[outcome.gold.text].append(outcome)
    worst = sorted(groups.items(), key=lambda item: -len(item[1]))[:_WORST]
    rows = (
        (
            f"<bdi>{escape(text)}</bdi>",
            len(errors_of_token),
            _analysis(errors_of_token[0].gold),
            _analysis(errors_of_token[0].system),
            _examples(errors_of_token),
        )
        for text, errors_of_token in worst
    )
    return _table(["token", "errors", "gold", "system", "examples"], rows)


def _analysis(token: Token | None) -> str:
    if token is None:
        return "another token"
    return "<br>".join(f"<bdi>{escape(word.form)}</bdi> {escape(word.pos)}" for word in token.words)


def _examples(outcomes: list[Outcome]) -> str:
    lines = []
    for token, sentence, *_ in outcomes[:_EXAMPLES]:
        start, end = token.start - sentence.start, token.end - sentence.start
        before, after = (
            sentence.text[max(start - _CONTEXT, 0) : start],
            sentence.text[end : end + _CONTEXT],
        )
        before = before.partition(" ")[2] if start > _CONTEXT else before
        after = after.rpartition(" ")[0] if len(after) == _CONTEXT else after
        lines.append(
            f'<p dir="rtl" style="text-align:right">{escape(before)}<mark>'
            f"{escape(token.text)}</mark>{escape(after)}</p>"
        )
    return "".join(lines)


def _calibration(confidences: list[float], right: list[bool]) -> str:
    if not confidences:
        return ""
    points = [
        (50 + 250 * sure, 260 - 250 * correct, size)
        for sure, correct, size in reliability(confidences, right)
    ]
    dots = "".join(
        f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{2 + size**0.2:.1f}" fill="#2a62c9"><title>'
        f"{size} tokens</title></circle>"
        for x, y, size in points
    )
    ticks = "".join(
        f'<text x="{42 + 250 * t}" y="276">{t}</text><text x="26" y="{264 - 250 * t}">{t}</text>'
        for t in (0, 0.5, 1)
    )
    plot = (
        '<svg width="320" height="300" font-size="12" role="img" aria-label="accuracy '
        'against confidence">'
        f'<path d="M50 10V260H300M50 260L300 10" fill="none" stroke="#99a"/>{dots}{ticks}'
        '<text x="145" y="294">confidence</text>'
        '<text transform="translate(14 160) rotate(-90)">accuracy</text></svg>'
    )
    rows = (
        (least, *(f"{share:.1f}" for share in coverage(confidences, right, least)))
        for least in (0, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
    )
    table = _table(["confidence from", "tokens kept %", "accuracy %"], rows)
    return f"<h2>Calibration</h2>{plot}{table}"
