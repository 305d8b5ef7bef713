# The bundles hold code under the GPL, and anyone who can read the repository can download a run's files.
# So this runs only when it is asked to. Read "Before you hand a bundle on" in docs/install.md first.
name: Bundle

on: workflow_dispatch

permissions:
  contents: read

jobs:
  notices:
    runs-on: ubuntu-24.04
    container: python:3.12-slim-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && python -m resources.bundle.notices
      - uses: actions/upload-artifact@v4
        with:
          name: notices
          path: build/notices

  bundle:
    needs: notices
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, files: "dist/*.tar.gz" }
          - { os: windows-2022, files: "dist/*-setup.exe" }
          - { os: macos-14, files: "dist/*.zip" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v4
        with:
          name: notices
          path: build/notices
      - if: runner.os == 'Linux'
        run: sudo "$(command -v python)" -B -c "import run; run.check_system('bundle')"
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - run: python run.py bundle
      - uses: actions/upload-artifact@v4
        with:
          name: unmix-studio-${{ runner.os }}
          path: ${{ matrix.files }}
          if-no-files-found: error
          compression-level: 0
