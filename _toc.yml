format: jb-book
root: book/index
parts:
  # Parts, in this order: Start here, Ages, Tags, Length frequencies, Going further,
  # Your own data, Reference. Add a part along with its first page.
  - caption: Reference
    chapters:
      - file: book/bibliography
