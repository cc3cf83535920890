# "make demo" and "make test" need only Go and make.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
BUILD    = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
SPOTRD   = ./appliance/cmd/spotrd
PROGRAMS = $(SPOTRD) ./provision/cmd/spotr-provider ./tools/cmd/spotr

.PHONY: help app build demo test compat arm-test faults fuzz dist install-test postgres-test mail-test race axe browser-test bench lint typecheck cross image raw-image bundle image-test exposure lab lab-update lab-shell clean

help: ## List these targets
	@awk -F ':.* ## ' '/^[a-z-]+:.* ## / { printf "%-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

app: ## Build the guest web app's WebAssembly modules, which spotr-provider and the demo embed
	go generate ./tools/webapp

build: app ## Build the three programs into bin/
	$(BUILD) -o bin/ $(PROGRAMS)

demo: build ## Run a provider, an appliance and 400 guests on this machine
	bin/spotr demo --privacy standard

test: ## Run the unit, system and process tests, and check the docs' links
	go test -timeout 30m ./...
	go test -tags spotr_app ./appliance/protocol/pass ./appliance/protocol/internal/bbs

compat: ## Check today's code against each release, built from git history
	go test -tags compat -count=1 -timeout 20m ./tools/test/compat

postgres-test: ## Run the provider's tests on a private PostgreSQL server
	go run ./tools/test/rig/postgres/with go test -count=1 ./provision/...
	go run ./tools/test/rig/postgres/with go test -count=1 -run Replica ./tools/test/processtest

mail-test: ## Sign up through Mailpit and zitadel's OpenID server (.ci/run installs both)
	go test -tags mail -count=1 ./tools/test/mailtest

race: ## Run the servers' tests under the race detector (needs a C compiler)
	CGO_ENABLED=1 go test -race -timeout 30m -skip TestAYearUnder ./appliance ./appliance/internal/... ./hal/... ./provision/internal/server ./tools/test/systemtest

AXE        = 4.14.1
AXE_SHA256 = e6b0ce02b84d892e2e33e403485e7f3d6c29e2be6df65daf44d89ba564139745
axe: .cache/axe/axe-core-$(AXE).tgz ## Fetch axe-core, which the browser tests use, into .cache (needs npm)
	echo '$(AXE_SHA256)  $<' | sha256sum --check --quiet
	tar -xzf $< -C $(<D) --strip-components 1 package/axe.min.js

.cache/axe/axe-core-$(AXE).tgz:
	mkdir -p $(@D)
	cd $(@D) && npm pack --loglevel error axe-core@$(AXE)

browser-test: app axe ## Use the consoles and the guest app in Chromium and WebKitGTK (.ci/run lists the packages)
	go test -tags browser -count=1 -timeout 30m ./tools/test/browsertest

bench: app ## Measure, and rewrite the figures in the docs; ONLY=fleet picks one block
	CGO_ENABLED=0 go run ./tools/test/bench $(ONLY)

lint: ## Run go vet and golangci-lint, which also enforces the import rules
	go vet ./...
	GOOS=js GOARCH=wasm go vet ./appliance/protocol/... ./tools/webapp/internal/wasm ./tools/webapp/internal/label
	golangci-lint run ./...
	GOOS=js GOARCH=wasm golangci-lint run --tests=false --build-tags spotr_app ./appliance/protocol/paper ./appliance/protocol/internal/public ./tools/guest ./tools/internal/jsvalue ./tools/webapp/internal/wasm ./tools/webapp/internal/label

TSC = npx --yes --package typescript@5.9.3 tsc
typecheck: ## Check the browser scripts against their type annotations (needs Node)
	$(TSC) -p tools/webapp/tsconfig.json
	$(TSC) -p tools/webapp/tsconfig.worker.json
	$(TSC) -p tools/extension/tsconfig.json
	$(TSC) -p provision/internal/counter/tsconfig.json

cross: ## Build spotrd for ARMv6, ARMv7 and arm64
	GOOS=linux GOARCH=arm GOARM=6 $(BUILD) -o bin/armv6/ $(SPOTRD)
	GOOS=linux GOARCH=arm GOARM=7 $(BUILD) -o bin/armv7/ $(SPOTRD)
	GOOS=linux GOARCH=arm64 $(BUILD) -o bin/arm64/ $(SPOTRD)

arm-test: ## Run the protocol's tests as the Pi's processors would (needs qemu-user)
	CGO_ENABLED=0 GOARCH=arm GOARM=6 go test -timeout 30m -exec 'qemu-arm -cpu arm1176' ./appliance/protocol/...
	CGO_ENABLED=0 GOARCH=arm64 go test -timeout 30m -exec 'qemu-aarch64 -cpu cortex-a53' ./appliance/protocol/...

faults: SHELL = bash -o pipefail
faults: ## Run the long fault tests
	go test -count=1 -v -timeout 30m ./tools/test/processtest -run '^Test(Kill|PowerCut|FullDisk)$$' -parallel 3 -kills 1000 -cuts 100 | grep -E 'faults:|FAIL|SKIP|^ok'
	go test -count=1 -v ./tools/test/systemtest -run '^TestFault' -daily 30 | grep -E 'faults:|FAIL|^ok'

FUZZTIME = 2m
fuzz: ## Run every fuzz target for FUZZTIME each
	tools/release/fuzz $(FUZZTIME)

DIST      = dist
PLATFORMS = linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64
dist: app ## Pack an archive for each of PLATFORMS into dist/
	tools/release/dist "$(VERSION)" "$(DIST)" $(PLATFORMS)

install-test: app ## Run the demos from an archive and from go install
	tools/release/check-install

LAB = CGO_ENABLED=0 go test -tags lab -count=1 -v ./tools/lab

lab: raw-image ## Boot the image on an emulated Pi and run a venue on it
	$(LAB) -timeout 60m -skip TestShell $(LABFLAGS)

lab-update: raw-image ## Update the emulated Pi, and roll it back
	$(LAB) -timeout 60m -run TestUpdate -updates $(LABFLAGS)

lab-shell: raw-image ## Leave the emulated Pi running, for tools/lab/sh
	$(LAB) -timeout 0 -run TestShell -hold

image: raw-image ## Build the compressed SD image
	tools/image/pack .cache/image/spotr-arm64.img dist/spotr-arm64.img.xz

raw-image: ## Build the SD image before compression
	GOOS=linux GOARCH=arm64 $(BUILD) -o bin/arm64/ $(SPOTRD)
	tools/image/build bin/arm64/spotrd .cache/image/spotr-arm64.img

# The update's own keyring is RAUC_CERT, unless RAUC_KEYRING says otherwise.
bundle: ## Build an update, signed with RAUC_CERT and RAUC_KEY
	@test -n "$(RAUC_CERT)" && test -n "$(RAUC_KEY)" || { echo "set RAUC_CERT and RAUC_KEY; docs/internals/image.md says how to make them" >&2; exit 1; }
	GOOS=linux GOARCH=arm64 $(BUILD) -o .cache/bundle/ $(SPOTRD)
	RAUC_KEYRING="$(or $(RAUC_KEYRING),$(RAUC_CERT))" tools/image/build .cache/bundle/spotrd .cache/bundle/root.ext4
	systemd/make-bundle .cache/bundle/root.ext4 "$(VERSION)" "$(RAUC_CERT)" "$(RAUC_KEY)" "$(DIST)/spotr-arm64-$(VERSION).raucb"

image-test: raw-image ## Check the built image without booting it
	go test -tags image -count=1 ./tools/image

exposure: ## Score the sandbox of spotrd's unit
	systemd/check-exposure

clean: ## Remove bin/ and dist/
	rm -rf bin dist
