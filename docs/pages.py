"""The site's pages, for MkDocs. They keep their places in the repository, so links work in both."""

import os
import subprocess
import sys
from pathlib import Path

from mkdocs.structure.files import File, Files

import taggers
from taggers.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
WRITTEN = ("*.md", "docs/*.md", "docs/*.png", "docs/*.css", "taggers/models/*.md")


def help_of(*arguments: str) -> str:
    command = [sys.executable, "-m", "taggers", *arguments]
    text = subprocess.check_output(command, encoding="utf-8", env={**os.environ, "COLUMNS": "88"})
    return f"```text\n{text}```"


def commands_page() -> str:
    parts = ["# Commands and settings", help_of("--help")]
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        parts += [f"## {name}", help_of(name, "--help")]
    for kind in ("crf", "hmm", "maxent"):
        parts += [f"## Settings of `{kind}`", help_of("train", "--help-settings", kind)]
    return "\n\n".join(parts)


def reference_page() -> str:
    objects = [getattr(taggers, name) for name in taggers.__all__]
    parts = [f"::: {item.__module__}.{item.__name__}" for item in objects]
    return "\n\n".join(["# Python reference", *parts])


def on_files(files: Files, config) -> Files:
    pages = [file for file in files if file.src_dir != config.docs_dir]  # the theme's
    for pattern in WRITTEN:
        for path in ROOT.glob(pattern):
            name = path.relative_to(ROOT).as_posix()
            pages.append(File(name, str(ROOT), config.site_dir, use_directory_urls=False))
    pages.append(File.generated(config, "commands.md", content=commands_page()))
    pages.append(File.generated(config, "reference.md", content=reference_page()))
    return Files(pages)
