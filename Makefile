GOLANGCI_VERSION := 2.15.0
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)

# Use the linter on PATH if it is the pinned version, and otherwise install that under bin/.
GOLANGCI := $(if $(filter $(GOLANGCI_VERSION),$(shell golangci-lint version --short 2>/dev/null)),,bin/golangci-lint-$(GOLANGCI_VERSION))

.PHONY: build run cluster bench-cluster test test-clients lint sqllogic clean

build: ## Build bin/pgdocd
	go build -ldflags "-w -X main.version=$(VERSION)" -o bin/pgdocd ./cmd/pgdocd

run: build ## Serve ./pgdoc-data on 127.0.0.1:5432
	bin/pgdocd serve

cluster: build ## Serve ./pgdoc-cluster as three nodes, on 127.0.0.1:5433 to 5435
	test/cluster/loopback.sh pgdoc-cluster

bench-cluster: ## Measure commits on three nodes
	go test ./test/cluster -run '^$$' -bench . -benchtime 10s

test: ## Run the tests
	go test ./...

test-clients: build ## Run drivers, ORMs and tools against pgdoc and PostgreSQL; installs them if need be
	test/clients/install.sh
	cd test/clients && go test -count=1 .

lint: $(GOLANGCI) ## Run the linters
	$(or $(GOLANGCI),golangci-lint) run

sqllogic: ## Run sqllogictest files: make sqllogic FILES='a.test b.test.gz' [URL=postgres://...]
	go run ./test/sqllogic/cmd $(if $(URL),--url '$(URL)') $(or $(FILES),testdata/sql/*.test)

clean: ## Remove what the build made
	rm -rf bin

bin/golangci-lint-%:
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$*
	mv bin/golangci-lint $@
