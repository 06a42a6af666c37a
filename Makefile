GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
NPM_TOOLS := node_modules/.package-lock.json
PYTHON_LINTERS := .tools/lint/installed
TRAINING_PYTHON := PYTHONPATH=training .tools/training/bin/python -B
MODEL_WORK := .model
TRAINER := $(MODEL_WORK)/train
ENCODER := sieve/internal/classifier/encoder.bin

# These packages are tested under the race detector, and only there. modeltest runs the whole server.
RACE_PACKAGES := $(addprefix ./internal/,app budget counter deliver encoderlimit lists llm outbox store web/limits web/modeltest)
# internal/web is too slow for it, but for the tests in which things happen at once.
RACE_WEB_TESTS := Hang|Concurrent|DoubleClick|Exactly|Flood|IntakeGoesOn|LLM|Tarpit|Trickle|WorksOnce
# SQLite is translated C with its own locks, and would be many times slower.
# Its driver must stay instrumented: it has a copy of sync.Map's generic code, which the linker
# may give to every package, and an uninstrumented copy makes safe uses look like races.
RACE := CGO_ENABLED=1 go test -count=1 -timeout 30m -race -gcflags='modernc.org/...=-race=false -d=checkptr=0' \
	-gcflags='modernc.org/sqlite=-d=checkptr=0' -gcflags='modernc.org/sqlite/vtab=-d=checkptr=0'

.PHONY: build run test test-race lint fuzz bench dist check-install lists model build-trainer training-tools system-tools

build: ## Build bin/formsieve. Needs only Go.
	CGO_ENABLED=0 go build -o bin/formsieve ./cmd/formsieve

run: build ## Build and start the server.
	bin/formsieve serve

test: system-tools lint ## Install what is missing, then run the linters and every test.
	go test -count=1 -timeout 30m $$(go list ./... | grep -vxF "$$(go list $(RACE_PACKAGES))")
	$(MAKE) test-race

test-race: system-tools ## Run the tests of concurrent code under the race detector. Needs a C compiler.
	$(RACE) $(RACE_PACKAGES)
	$(RACE) -run '$(RACE_WEB_TESTS)' ./internal/web

lint: $(GOLANGCI) $(NPM_TOOLS) $(PYTHON_LINTERS)
	$(GOLANGCI) run
	node_modules/.bin/eslint .
	node_modules/.bin/tsc
	.tools/lint/bin/ruff check training
	.tools/lint/bin/ruff format --check training
	cd training && ../.tools/lint/bin/mypy

fuzz: ## Run every fuzz target in turn, for FUZZTIME each. The default is 1m.
	scripts/fuzz.sh $(FUZZTIME)

bench: system-tools $(if $(filter encoder,$(or $(BENCH),encoder)),training-tools) ## Measure the built binary. BENCH names the parts to run; the default is all.
	go run ./bench $(BENCH)

dist: ## Write archives, Debian packages and checksums to dist/. TARGETS narrows them, as in TARGETS=linux/amd64.
	scripts/dist.sh

check-install: ## Install the last commit with `go install` and as a package, and use each away from the checkout.
	scripts/check-install.sh

lists: $(NPM_TOOLS) ## Refresh the embedded list from the version in package.json.
	node scripts/refresh-lists.js

model: build-trainer training-tools ## Train both embedded models again, in about 90 minutes. CORPORA names the folders of public rows.
	@test -n "$(CORPORA)" || { echo "Name the public rows: make model CORPORA=<folder>. See docs/training.md." >&2; exit 2; }
	$(if $(RESUME),,rm -f $(MODEL_WORK)/*.pt $(MODEL_WORK)/vocabulary.json)
	$(TRAINER) -out sieve/internal/linear/linear.bin -prepare $(MODEL_WORK)/rows.jsonl $(CORPORA) training/written
	cat training/groups/*.jsonl | $(TRAINER) -plain $(MODEL_WORK)/groups.jsonl -
	$(TRAINER) -plain $(MODEL_WORK)/lessons.jsonl training/lessons.jsonl
	$(TRAINING_PYTHON) -m encoder.train $(MODEL_WORK) $(ENCODER)
	$(TRAINING_PYTHON) -m encoder.record $(ENCODER) sieve/internal/encoder/testdata/embedded.json

build-trainer:
	go build -o $(TRAINER) ./sieve/internal/train

training-tools: .tools/training/installed ## Install PyTorch and ONNX Runtime, for the two targets that need them: model and bench.

.tools/%/installed: training/requirements-%.txt | system-tools
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

system-tools:
	@scripts/install-tools.sh

$(GOLANGCI):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(NPM_TOOLS): package-lock.json | system-tools
	npm ci --no-audit --no-fund --ignore-scripts
