# A tag such as v0.1.0 drafts a release with binaries and wheels. A manual run only builds them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: The tag is the version
        if: github.ref_type == 'tag'
        run: test "v$(cargo pkgid -p thetagrid | sed 's/.*[#@]//')" = "$GITHUB_REF_NAME"
      - run: .ci/run
      - run: tests/install/check

  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: macos-15, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    env:
      TARGET: ${{ matrix.target }}
      # The oldest that Rust supports, and that of manylinux2014, whatever the runner has.
      GLIBC: "2.17"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Binary
        run: |
          name=thetagrid-${GITHUB_REF_NAME//\//-}-$TARGET
          if [[ $RUNNER_OS == Linux ]]; then
            pip install cargo-zigbuild
            cargo zigbuild --locked --profile dist -p thetagrid --target "$TARGET.$GLIBC"
            install -D "target/$TARGET/dist/thetagrid" "$name/bin/thetagrid"
          else
            cargo install --locked --profile dist --path crates/cli --target "$TARGET" --root "$name" --no-track
          fi
          cp -r README.md LICENSE-MIT LICENSE-APACHE docs data "$name"
          python .ci/notices.py thetagrid --target "$TARGET" >"$name/LICENSE-THIRD-PARTY"
          mkdir dist "$name/completions"
          for shell in bash zsh fish powershell; do
            "$name/bin/thetagrid" completions "$shell" >"$name/completions/thetagrid.$shell"
          done
          if [[ $RUNNER_OS == Windows ]]; then
            7z a "dist/$name.zip" "$name"
          else
            tar czf "dist/$name.tar.gz" "$name"
          fi
          echo "BINARY=$name/bin/thetagrid" >>"$GITHUB_ENV"
      - name: The binary needs no newer glibc
        if: runner.os == 'Linux'
        run: |
          newest=$(objdump -T "$BINARY" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -n 1)
          printf '%s\n' "$newest" "$GLIBC" | sort -CV
      - name: The wheel's notices
        run: python .ci/notices.py thetagrid-python --target "$TARGET" >LICENSE-THIRD-PARTY
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2014"
          args: --profile dist --locked --out dist --target-dir target/wheel
      - name: Test the wheel against the binary
        run: |
          pip install "$(echo dist/*.whl)[test]"
          THETAGRID=$GITHUB_WORKSPACE/$BINARY pytest
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: [check, build]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: |
          sha256sum thetagrid-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --generate-notes thetagrid-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
