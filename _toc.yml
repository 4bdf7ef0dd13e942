format: jb-book
root: book/index
parts:
  # Parts, in this order: Start here, Ages, Tags, Length frequencies, Going further,
  # Your own data, Reference. Add a part along with its first page.
  - caption: Ages
    chapters:
      - file: book/age-length
  - caption: Tags
    chapters:
      - file: book/tagging-fabens
      - file: book/tagging-lep
  - caption: Length frequencies
    chapters:
      - file: book/lfa-simulation
      - file: book/length-frequency
  - caption: Your own data
    chapters:
      - file: book/your-data
      - file: book/file-formats
      - file: book/parameters
      - file: book/gallery
  - caption: Reference
    chapters:
      - file: book/api
      - file: book/data-credits
      - file: book/bibliography
