# .gitlab-ci.yml: five rounds of seven jobs. Run the pipeline with the input `good`.
spec:
  inputs:
    good: { description: A commit or tag that works, default: "" }
    bad: { description: One that fails, default: HEAD }
---
workflow:
  rules:
    - if: $GOOD
variables:
  GOOD: "$[[ inputs.good ]]"
  BAD: "$[[ inputs.bad ]]"
default:
  image: python:3.12
stages:
  - plan-1
  - test-1
  - plan-2
  - test-2
  - plan-3
  - test-3
  - plan-4
  - test-4
  - plan-5
  - test-5
  - result

# Each job gets the artifacts of all earlier stages, so every file's name holds its round.
.plan:
  script:
    - pip install "$REGBISECT_SOURCE"
    - rm -rf .git/regbisect  # a runner keeps .git, and with it an earlier job's search
    - mkdir -p .bisect
    - |
      if [ "$ROUND" = 1 ]; then
        regbisect start "$GOOD" "$BAD" --deepen
      else
        regbisect replay --deepen ".bisect/log-$((ROUND - 1))"
        find .bisect -name "verdict-$((ROUND - 1))-*" -exec cat {} + |
          while read -r verdict commit; do regbisect "$verdict" "$commit" || exit; done
      fi
    - regbisect next --count 7 > ".bisect/commits-$ROUND"
    - regbisect log > ".bisect/log-$ROUND"
    - regbisect status --report ".bisect/report-$ROUND.html"
  artifacts:
    paths: [.bisect/]

.test:
  parallel: 7
  script:
    - commit=$(sed -n "${CI_NODE_INDEX}p" ".bisect/commits-$ROUND")
    - if [ -z "$commit" ]; then exit 0; fi
    - git fetch --depth=1 origin "$commit"
    - git checkout --detach "$commit"
    - pip install "$REGBISECT_SOURCE"
    - verdict=$(regbisect verdict -- make test)
    - echo "$verdict $commit" > ".bisect/verdict-$ROUND-$commit"
  artifacts:
    paths: [.bisect/]

plan-1: { extends: .plan, stage: plan-1, variables: { ROUND: "1" } }
test-1: { extends: .test, stage: test-1, variables: { ROUND: "1" } }
plan-2: { extends: .plan, stage: plan-2, variables: { ROUND: "2" } }
test-2: { extends: .test, stage: test-2, variables: { ROUND: "2" } }
plan-3: { extends: .plan, stage: plan-3, variables: { ROUND: "3" } }
test-3: { extends: .test, stage: test-3, variables: { ROUND: "3" } }
plan-4: { extends: .plan, stage: plan-4, variables: { ROUND: "4" } }
test-4: { extends: .test, stage: test-4, variables: { ROUND: "4" } }
plan-5: { extends: .plan, stage: plan-5, variables: { ROUND: "5" } }
test-5: { extends: .test, stage: test-5, variables: { ROUND: "5" } }
result: { extends: .plan, stage: result, variables: { ROUND: "6" } }
