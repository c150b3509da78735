format: jb-book
root: book/index
parts:
  - caption: Before you start
    chapters:
      - file: book/primer
  - caption: The system
    numbered: 2
    chapters:
      - file: book/01-one-signal
      - file: book/02-estimation
  - caption: The designs
    numbered: 2
    chapters:
      - file: book/03-training
      - file: book/04-robust-mm
      - file: book/05-joint-ao
      - file: book/06-structured
      - file: book/07-mutual-information
  - caption: Evidence and practice
    numbered: 2
    chapters:
      - file: book/08-experiments
      - file: book/09-claims
      - file: book/10-fast
  - caption: Beyond the paper
    numbered: 2
    chapters:
      - file: book/11-your-scenario
      - file: book/12-targets
      - file: book/13-many-users
      - file: book/14-angles-and-beams
      - file: book/15-amplifiers
      - file: book/16-subcarriers
  - caption: Appendices
    chapters:
      - file: book/toolbox
      - file: book/downlink-solver
      - file: book/notation
      - file: book/paper-map
      - file: book/api
      - file: book/benchmarks
      - file: book/assignments
      - file: book/instructors
      - file: book/references
