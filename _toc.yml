format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/at_a_glance
      - file: book/play
      - file: book/planner
      - file: book/running
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/introduction
      - file: book/infinite
      - file: book/finite
      - file: book/nested
      - file: book/robustness
      - file: book/summary
  - caption: "Beyond the paper: first answers, and a plan"
    numbered: 1
    chapters:
      - file: book/how_good
      - file: book/risk_and_time
      - file: book/imperfect_tests
      - file: book/unequal_risks
      - file: book/lab_designs
      - file: book/your_case
  - caption: "Beyond the paper: four questions in depth, and your own procedure"
    numbered: 1
    chapters:
      - file: book/learning
      - file: book/known_risks
      - file: book/deadline
      - file: book/real_samples
      - file: book/own_procedure
  - caption: Appendices
    chapters:
      - file: book/proofs
      - file: book/balanced_groups
      - file: book/ungar
      - file: book/coding
      - file: book/policy
      - file: book/conjectures
  - caption: Classroom
    chapters:
      - file: book/assignments
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/since
      - file: book/ledger
      - file: book/notation
      - file: book/api
      - file: book/bibliography
