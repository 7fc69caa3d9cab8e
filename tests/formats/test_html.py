import shutil
import subprocess

import pytest

from taggers.formats import html


def test_markup_in_the_text_stays_text(he):
    page = he('<script>alert("x")</script> שלום <img src=x onerror=y> &amp;')._repr_html_()
    assert "<script" not in page and "<img" not in page and "&lt;" in page


PROBE = """<script>
const token = document.querySelector(".token"), detail = token.querySelector(".detail");
const [first, second] = [...token.querySelectorAll(".word")];
const width = token.getBoundingClientRect().width;
const hidden = getComputedStyle(detail).display == "none";
const plain = document.createElement("span");
plain.textContent = first.textContent + second.textContent;
token.parentNode.append(" ", plain);
token.focus();
document.title = JSON.stringify({
  rightToLeft: first.getBoundingClientRect().left > second.getBoundingClientRect().left,
  joined: Math.abs(width - plain.getBoundingClientRect().width) < 1,
  coloured: getComputedStyle(first).color != getComputedStyle(second).color,
  details: hidden && document.activeElement == token,
});
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_in_a_browser(ar, tmp_path):
    tagged = ar("بالمدرسة الجديدة")._repr_html_()
    page = tmp_path / "page.html"
    page.write_text(html.HEAD + tagged + PROBE + html.FOOT, encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser = [
        "chromium",
        "--headless",
        "--no-sandbox",
        f"--user-data-dir={tmp_path}/profile",
        *offline,
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(browser, capture_output=True, text=True, timeout=120).stdout
    assert '<title>{"rightToLeft":true,"joined":true,"coloured":true,"details":true}</title>' in dom
