# "make demo" and "make test" need only Go and make.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
BUILD    = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
SPOTRD   = ./appliance/cmd/spotrd
PROGRAMS = $(SPOTRD) ./provision/cmd/spotr-provider ./tools/cmd/spotr

.PHONY: app build demo test arm-test faults fuzz dist install-test postgres-test race browser-test bench lint typecheck cross image raw-image bundle image-test exposure lab lab-update lab-shell clean

# The guest web app's WebAssembly module, which spotr-provider and the demo embed.
app:
	go generate ./tools/webapp

build: app
	$(BUILD) -o bin/ $(PROGRAMS)

demo: build
	bin/spotr demo

test:
	go test ./...

# The provider's tests again, on a private PostgreSQL server. See docs/operations.md.
postgres-test:
	go run ./tools/test/rig/postgres/with go test -count=1 ./provision/...
	go run ./tools/test/rig/postgres/with go test -count=1 -run Replica ./tools/test/processtest

# What runs goroutines, under the race detector, which needs a C compiler.
race:
	CGO_ENABLED=1 go test -race -timeout 30m ./appliance ./appliance/internal/... ./hal/... ./provision/internal/server ./tools/test/systemtest

# Uses the web consoles and the guest app in headless Chromium, which must be on PATH.
browser-test: app
	go test -tags browser -count=1 ./tools/test/browsertest

# Rewrites the figures in docs/benchmarks.md and docs/plots. ONLY=fleet picks one block.
bench: app
	CGO_ENABLED=0 go run ./tools/test/bench $(ONLY)

lint:
	go vet ./...
	GOOS=js GOARCH=wasm go vet ./appliance/protocol/... ./tools/webapp/internal/wasm
	golangci-lint run ./...
	GOOS=js GOARCH=wasm golangci-lint run --tests=false ./tools/guest ./tools/internal/jsvalue ./tools/webapp/internal/wasm

# Checks the browser scripts against their type annotations. It needs Node.
TSC = npx --yes --package typescript@5.9.3 tsc
typecheck:
	$(TSC) -p tools/webapp/tsconfig.json
	$(TSC) -p tools/webapp/tsconfig.worker.json
	$(TSC) -p tools/extension/tsconfig.json

cross:
	GOOS=linux GOARCH=arm GOARM=6 $(BUILD) -o bin/armv6/ $(SPOTRD)
	GOOS=linux GOARCH=arm GOARM=7 $(BUILD) -o bin/armv7/ $(SPOTRD)
	GOOS=linux GOARCH=arm64 $(BUILD) -o bin/arm64/ $(SPOTRD)

# The protocol's tests as the Pi's processors run them, under qemu-user.
arm-test:
	CGO_ENABLED=0 GOARCH=arm GOARM=6 go test -timeout 30m -exec 'qemu-arm -cpu arm1176' ./appliance/protocol/...
	CGO_ENABLED=0 GOARCH=arm64 go test -timeout 30m -exec 'qemu-aarch64 -cpu cortex-a53' ./appliance/protocol/...

# The long versions of the fault tests. See docs/faults.md.
faults: SHELL = bash -o pipefail
faults:
	go test -count=1 -v -timeout 30m ./tools/test/processtest -run '^Test(Kill|PowerCut|FullDisk)$$' -parallel 3 -kills 1000 -cuts 100 | grep -E 'faults:|FAIL|SKIP|^ok'
	go test -count=1 -v ./tools/test/systemtest -run '^TestFault' -daily 30 | grep -E 'faults:|FAIL|^ok'

FUZZTIME = 2m
fuzz:
	tools/release/fuzz $(FUZZTIME)

DIST      = dist
PLATFORMS = linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64
dist: app
	tools/release/dist "$(VERSION)" "$(DIST)" $(PLATFORMS)

install-test: app
	tools/release/check-install

# Boots the image on an emulated Pi and uses it. See docs/lab.md.
LAB = CGO_ENABLED=0 go test -tags lab -count=1 -v ./tools/lab

lab: raw-image
	$(LAB) -timeout 60m -skip TestShell $(LABFLAGS)

lab-update: raw-image
	$(LAB) -timeout 60m -run TestUpdate -updates $(LABFLAGS)

lab-shell: raw-image
	$(LAB) -timeout 0 -run TestShell -hold

image: raw-image
	tools/image/pack .cache/image/spotr-arm64.img dist/spotr-arm64.img.xz

# The card image before compression. docs/image.md lists the packages it needs.
raw-image:
	GOOS=linux GOARCH=arm64 $(BUILD) -o bin/arm64/ $(SPOTRD)
	tools/image/build bin/arm64/spotrd .cache/image/spotr-arm64.img

# A signed update. Its own keyring is RAUC_CERT, unless RAUC_KEYRING says otherwise.
bundle:
	@test -n "$(RAUC_CERT)" && test -n "$(RAUC_KEY)" || { echo "set RAUC_CERT and RAUC_KEY; docs/image.md says how to make them" >&2; exit 1; }
	GOOS=linux GOARCH=arm64 $(BUILD) -o .cache/bundle/ $(SPOTRD)
	RAUC_KEYRING="$(or $(RAUC_KEYRING),$(RAUC_CERT))" tools/image/build .cache/bundle/spotrd .cache/bundle/root.ext4
	systemd/make-bundle .cache/bundle/root.ext4 "$(VERSION)" "$(RAUC_CERT)" "$(RAUC_KEY)" "$(DIST)/spotr-arm64-$(VERSION).raucb"

image-test: raw-image
	go test -tags image -count=1 ./tools/image

exposure:
	systemd/check-exposure

clean:
	rm -rf bin dist
