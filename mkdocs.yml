site_name: epibubble
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight:
      noclasses: true
nav:
  - Using it:
      - index.md
      - your-own-data.md
      - commands.md
      - python.md
      - reproducing.md
      - long-runs.md
  - Results and methods:
      - model.md
      - best-rule.md
      - when-the-advice-changes.md
      - simulation.md
      - validation.md
      - performance.md
  - Changing it:
      - architecture.md
