site_name: bci
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            separate_signature: true
markdown_extensions: [tables, pymdownx.superfences]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - index.md
  - Tutorials: [first-session.md, carers.md, console.md, your-files.md, own-decoder.md, lab-study.md]
  - How to: [wiring.md, checks.md, control.md, studies.md, api.md]
  - Reference: [commands.md, communicator.md, languages.md, reference.md, outside-decoders.md, paradigms.md, protocols.md, hardware.md, formats.md, glossary.md]
  - Methods and figures: [decoders.md, method.md, decisions.md, words.md, figures.md, architecture.md]
