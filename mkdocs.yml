site_name: Chaincut
site_dir: build/site
# The site loads nothing from another host. It opens from the disk; its search needs `mkdocs serve`.
use_directory_urls: false
exclude_docs: |
  /hooks.py
  /images/*.py
  /tutorials/*.py
  __pycache__/
hooks: [docs/hooks.py]

theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [solver]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            extensions: ["docs/hooks.py:SpelledOutOptions"]
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Chaincut: index.md
  - install.md
  - Tutorials:
      - tutorials/README.md
      - tutorials/photo.md
      - tutorials/nuclei.md
      - tutorials/set.md
      - tutorials/scan.md
      - tutorials/library.md
  - The app: [guide.md, sets.md, counting.md]
  - Files: [formats.md, scans.md, exports.md]
  - Other ways in: [cli.md, library.md, api.md, protocol.md, deployment.md]
  - Measurements: [accuracy.md, speed.md]
  - Methods: [model.md, materials.md, instances.md, volumes.md, training.md, solver.md]
  - The papers: [graphs.md, exact.md, examples.md, experiments.md, algorithms.md]
  - Reference:
      - reference/chaincut.md
      - reference/chaincut.io.md
      - reference/chaincut.graphs.md
      - reference/chaincut.submodular.md
      - reference/chaincut.splitting.md
      - reference/chaincut.discrete.md
  - The project: [architecture.md, CONTRIBUTING.md, CHANGELOG.md]
