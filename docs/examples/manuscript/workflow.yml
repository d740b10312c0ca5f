# Save as .github/workflows/equations.yml, in a repository that has weedsym as the submodule vendor/weedsym.
name: equations
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install ./vendor/weedsym pytest
      - run: pytest check_paper.py --junitxml=equations.xml
