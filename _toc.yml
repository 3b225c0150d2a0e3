format: jb-book
root: book/index
parts:
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/introduction
      - file: book/infinite
      - file: book/finite
      - file: book/nested
      - file: book/robustness
      - file: book/summary
  - caption: Appendices
    chapters:
      - file: book/proofs
      - file: book/balanced_groups
      - file: book/ungar
      - file: book/coding
      - file: book/policy
  - caption: Reference
    chapters:
      - file: book/ledger
      - file: book/notation
      - file: book/api
      - file: book/bibliography
