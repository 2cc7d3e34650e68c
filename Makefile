GOLANGCI_VERSION := 2.15.0
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)

# Use the linter on PATH if it is the pinned version, and otherwise install that under bin/.
GOLANGCI := $(if $(filter $(GOLANGCI_VERSION),$(shell golangci-lint version --short 2>/dev/null)),,bin/golangci-lint-$(GOLANGCI_VERSION))
LINT := $(or $(abspath $(GOLANGCI)),golangci-lint)

.PHONY: build dist fuzz run cluster bench bench-cluster test test-race test-clients lint sqllogic clean

build: ## Build bin/pgdocd
	go build -ldflags "-w -X main.version=$(VERSION)" -o bin/pgdocd ./cmd/pgdocd

dist: build ## Pack an archive and a Debian package into dist/
	packaging/dist.sh $(VERSION)

run: build ## Serve ./pgdoc-data on 127.0.0.1:5432
	bin/pgdocd serve

cluster: build ## Serve ./pgdoc-cluster as three nodes, on 127.0.0.1:5433 to 5435
	test/cluster/loopback.sh pgdoc-cluster

bench: build ## Measure pgdoc against PostgreSQL: make bench [ARGS='-seconds 10 tpcb']
	test/clients/install.sh
	cd test/clients && go run ./bench $(ARGS)

bench-cluster: ## Measure commits on three nodes
	go test ./test/cluster -run '^$$' -bench . -benchtime 3s

test: ## Run the tests
	go test ./...

test-race: ## Run the concurrent packages under the race detector
	go test -race -short ./storage ./txn/... ./cluster/... ./pgwire ./test/interleave ./test/schemachange

test-clients: build ## Run drivers, ORMs and tools against pgdoc and PostgreSQL; installs them if need be
	test/clients/install.sh
	cd test/clients && go test -count=1 .

fuzz: ## Run each fuzz target in turn: make fuzz [FUZZTIME=5m]
	grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z]*' . | while IFS=': ' read -r file _ target; do \
		go test $$(dirname $$file) -run '^$$' -fuzz "^$$target$$" -fuzztime $(or $(FUZZTIME),5m) || exit; done

lint: $(GOLANGCI) ## Run the linters
	$(LINT) run
	cd test/clients && $(LINT) run

sqllogic: ## Run sqllogictest files: make sqllogic FILES='a.test b.test.gz' [URL=postgres://...]
	go run ./test/sqllogic/cmd $(if $(URL),--url '$(URL)') $(or $(FILES),testdata/sql/*.test)

clean: ## Remove what the build made
	rm -rf bin dist

bin/golangci-lint-%:
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$*
	mv bin/golangci-lint $@
