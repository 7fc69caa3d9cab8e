"""Fetch a Universal Dependencies treebank into the cache, and check it."""

import hashlib
import http.client
import logging
import os
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from taggers.errors import TaggersError
from taggers.support.files import cache_folder, replacing

log = logging.getLogger(__name__)

SOURCE = "https://raw.githubusercontent.com/UniversalDependencies"
RELEASE = "r2.17"
SPLITS = ("train", "dev", "test")


@dataclass(frozen=True)
class Listing:
    repository: str
    licence: str
    #: The git blob SHA-1 of each split.
    hashes: tuple[str, str, str]


TREEBANKS = {
    "he_htb": Listing(
        "UD_Hebrew-HTB",
        "CC BY-NC-SA 4.0",
        (
            "6dabc52652fff26291c637f97dcd93c6ebeadd81",
            "6caf67d0ff84031511a99b497b925dee29528974",
            "3d47c31db34d8bb02f31ad68c3f30d5b560a582a",
        ),
    ),
    "he_iahltwiki": Listing(
        "UD_Hebrew-IAHLTwiki",
        "CC BY-SA 4.0",
        (
            "206ce889d7d40378851f6420c51aff8a696164da",
            "bbf41345c16abe79422dc3a9d112c66139a351e6",
            "6addc65439bd34003274c0945aa57e47f09f2fc4",
        ),
    ),
    "ar_padt": Listing(
        "UD_Arabic-PADT",
        "CC BY-NC-SA 3.0",
        (
            "8ff723a058b4e164ead11e91109125bd45dc6136",
            "c2fba0cb39cf10a5e9b09a3bb83d9bcfd9f73e2d",
            "a2684675edf31170ed1cc80798009a55bce58264",
        ),
    ),
}


def get(name: str, source: str | None = None) -> list[Path]:
    """The train, dev and test files. `source`, or TAGGERS_UD_URL, names a mirror."""
    if name not in TREEBANKS:
        raise TaggersError(f"unknown treebank {name}; choose from {', '.join(TREEBANKS)}")
    listing = TREEBANKS[name]
    source = source or os.environ.get("TAGGERS_UD_URL") or SOURCE
    log.info("%s %s, by its contributors, under %s", listing.repository, RELEASE, listing.licence)
    paths = [cache_folder() / "treebanks" / f"{name}-ud-{split}.conllu" for split in SPLITS]
    for path, expected in zip(paths, listing.hashes, strict=True):
        if not path.exists() or blob_hash(path.read_bytes()) != expected:
            url = f"{source.rstrip('/')}/{listing.repository}/{RELEASE}/{path.name}"
            data = _fetch(url)
            if blob_hash(data) != expected:
                raise TaggersError(f"{url}: the download is corrupt or incomplete; try again")
            with replacing(path) as draft:
                draft.write_bytes(data)
    return paths


def blob_hash(data: bytes) -> str:
    return hashlib.sha1(b"blob %d\0%b" % (len(data), data)).hexdigest()


def _fetch(url: str) -> bytes:
    """Into memory, so that not even a kill leaves part of a file."""
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            size = int(response.headers.get("Content-Length") or 0) or None
            with tqdm.wrapattr(
                response, "read", size, desc=url.rpartition("/")[2], disable=None
            ) as body:
                return b"".join(iter(lambda: body.read(1 << 16), b""))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise TaggersError(
            f"{url}: the download failed ({error}); check the network and try again"
        ) from error
