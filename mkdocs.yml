site_name: taggers
hooks: [docs/pages.py]
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [docs/site.css]

markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true

validation:
  links:
    anchors: warn
    unrecognized_links: warn
  nav:
    omitted_files: warn

nav:
  - README.md
  - Use:
      - docs/corpora.md
      - docs/tagging.md
      - docs/formats.md
      - docs/python.md
      - docs/speed.md
  - Train:
      - docs/fine-tuning.md
      - docs/training.md
      - docs/hmm.md
      - docs/combining.md
  - Models:
      - docs/results.md
      - he: taggers/models/he.md
      - he-iahlt: taggers/models/he-iahlt.md
      - ar: taggers/models/ar.md
      - docs/papers.md
  - Reference:
      - commands.md
      - reference.md
  - Contribute:
      - CONTRIBUTING.md
      - docs/architecture.md
