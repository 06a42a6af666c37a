version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 35
    gosec:
      excludes:
        - G104 # errcheck covers it
        - G115 # conversions of times and sizes that are known to fit
        - G304 # the operator names the files
        - G703 # likewise
        - G404 # math/rand is used for jitter and samples only
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        engine:
          files: ["**/sieve/**", "!$test"]
          deny:
            - { pkg: database/sql, desc: the engine knows no database }
            - { pkg: net/http, desc: the engine knows no HTTP }
            - { pkg: github.com/formsieve/formsieve/internal/store, desc: imports run one way }
            - { pkg: github.com/formsieve/formsieve/internal/app, desc: imports run one way }
        core:
          files: ["**/internal/app/**", "**/internal/store/**"]
          deny:
            - { pkg: github.com/formsieve/formsieve/internal/web, desc: imports run one way }
        product:
          files: ["!$test", "!**/bench/**", "!**/internal/testkit/**", "!**/webtest/**"]
          deny:
            - { pkg: github.com/formsieve/formsieve/internal/testkit, desc: for tests and benchmarks only }
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests and benchmarks start programs and make weak secrets on purpose.
      - path: (_test\.go|^bench/|^internal/testkit/)
        linters: [gosec, usestdlibvars]

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/formsieve/formsieve]
