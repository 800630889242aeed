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
  - For a carer: [first-session.md, wiring.md, carers.md, console.md, checks.md, languages.md]
  - For a lab:
      - Start: [your-files.md, own-decoder.md, lab-study.md, control.md]
      - Look up: [commands.md, hardware.md, formats.md, studies.md, outside-decoders.md, api.md, reference.md, paradigms.md, protocols.md, communicator.md, glossary.md]
      - Methods and figures: [figures.md, speed.md, decoders.md, method.md, decisions.md, words.md]
  - For a contributor: [architecture.md]
