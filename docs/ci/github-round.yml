# .github/workflows/bisect-round.yml: take in the last round's verdicts, then test the next commits.
name: One round of a bisection
on:
  workflow_call:
    inputs:
      round: { type: number, required: true }
      good: { type: string }
      bad: { type: string }
      last: { type: boolean, default: false }
env:
  ROUND: ${{ inputs.round }}
  REGBISECT_SOURCE: ${{ vars.REGBISECT_SOURCE }}
jobs:
  plan:
    runs-on: ubuntu-latest
    outputs:
      next: ${{ steps.plan.outputs.next }}
    env:
      GOOD: ${{ inputs.good }}
      BAD: ${{ inputs.bad }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: { python-version: "3.12" }
      - run: pip install "$REGBISECT_SOURCE"
      - if: inputs.round > 1
        uses: actions/download-artifact@v7
        with: { pattern: bisect-*, merge-multiple: true, path: "${{ runner.temp }}/bisect" }
      - id: plan
        run: |
          files=$RUNNER_TEMP/bisect
          mkdir -p "$files"
          if [ "$ROUND" = 1 ]; then
            regbisect start "$GOOD" "$BAD" --deepen
          else
            regbisect replay --deepen "$files/log-$((ROUND - 1))"
            find "$files" -name "verdict-$((ROUND - 1))-*" -exec cat {} + |
              while read -r verdict commit; do regbisect "$verdict" "$commit" || exit; done
          fi
          next=$(regbisect next --count 7 --json)
          echo "next=$next" >> "$GITHUB_OUTPUT"
          regbisect log > "$files/log-$ROUND"
      - if: inputs.last
        run: regbisect status
      - uses: actions/upload-artifact@v6
        with:
          name: bisect-log-${{ inputs.round }}
          path: ${{ runner.temp }}/bisect/log-${{ inputs.round }}
          overwrite: true
  test:
    needs: plan
    if: ${{ !inputs.last && fromJSON(needs.plan.outputs.next).commits[0] }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        commit: ${{ fromJSON(needs.plan.outputs.next).commits }}
    env:
      COMMIT: ${{ matrix.commit }}
    steps:
      - uses: actions/checkout@v5
        with: { ref: "${{ matrix.commit }}" }
      - uses: actions/setup-python@v6
        with: { python-version: "3.12" }
      - run: pip install "$REGBISECT_SOURCE"
      - run: |
          verdict=$(regbisect verdict -- make test)
          echo "$verdict $COMMIT" > "$RUNNER_TEMP/verdict-$ROUND-$COMMIT"
      - uses: actions/upload-artifact@v6
        with:
          name: bisect-verdict-${{ inputs.round }}-${{ matrix.commit }}
          path: ${{ runner.temp }}/verdict-*
          overwrite: true
