GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
NPM_TOOLS := node_modules/.package-lock.json

.PHONY: build run test lint fuzz bench dist check-install lists model system-tools

build: ## Build bin/formsieve. Needs only Go.
	CGO_ENABLED=0 go build -o bin/formsieve ./cmd/formsieve

run: build ## Build and start the server.
	bin/formsieve serve

test: system-tools lint ## Install what is missing, then run the linters and every test.
	go test -count=1 ./...

lint: $(GOLANGCI) $(NPM_TOOLS)
	$(GOLANGCI) run
	node_modules/.bin/eslint .
	node_modules/.bin/tsc

fuzz: ## Run every fuzz target in turn, for FUZZTIME each. The default is 1m.
	scripts/fuzz.sh $(FUZZTIME)

bench: system-tools ## Measure the built binary. BENCH names the parts to run; the default is all.
	go run ./bench $(BENCH)

dist: ## Write archives, Debian packages and checksums to dist/. TARGETS narrows them, as in TARGETS=linux/amd64.
	scripts/dist.sh

check-install: ## Install the last commit with `go install` and as a package, and use each away from the checkout.
	scripts/check-install.sh

lists: $(NPM_TOOLS) ## Refresh the embedded list from the version in package.json.
	node scripts/refresh-lists.js

model: ## Train the embedded model again. CORPORA names the folders of public rows.
	@test -n "$(CORPORA)" || { echo "Name the public rows: make model CORPORA=<folder>. See docs/detection.md." >&2; exit 2; }
	go run ./sieve/internal/train -validate -out sieve/internal/linear/linear.bin $(CORPORA) training/written

system-tools:
	@scripts/install-tools.sh

$(GOLANGCI):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(NPM_TOOLS): package-lock.json | system-tools
	npm ci --no-audit --no-fund --ignore-scripts
