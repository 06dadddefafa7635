site_name: jaxfjsp
site_description: Multi-objective flexible job shop scheduling in JAX
strict: true
use_directory_urls: false  # so that the built site also opens from the disk
hooks: [scripts/site_hooks.py]

theme:
  name: readthedocs
  highlightjs: false  # which would load a script from elsewhere
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            inherited_members: false
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
            separate_signature: true

nav:
  - Home: index.md
  - Getting started:
      - installing.md
      - concepts.md
      - tutorial-planner.md
      - tutorial-researcher.md
      - usage.md
  - Planning a shop:
      - planning.md
      - replanning.md
      - answers.md
      - workbooks.md
      - mappings.md
  - Research:
      - algorithms.md
      - studies.md
      - objectives.md
      - uncertainty.md
      - extending.md
      - own-loops.md
      - notebooks.md
      - scaling.md
  - Reference:
      - input.md
      - shops.md
      - api.md
      - benchmarks.md
  - The project:
      - architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
