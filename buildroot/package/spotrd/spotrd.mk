################################################################################
#
# spotrd
#
################################################################################

SPOTRD_SITE = $(BR2_EXTERNAL_SPOTR_PATH)/..
SPOTRD_SITE_METHOD = local
# Only the daemon's sources: the checkout may also hold this very build.
SPOTRD_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = \
	$(addprefix --include=/,go.mod go.sum appliance hal) --exclude='/*'

SPOTRD_GOMOD = github.com/spotr-project/spotr
SPOTRD_BUILD_TARGETS = appliance/cmd/spotrd
SPOTRD_RELEASE = $(shell git -C $(SPOTRD_SITE) describe --tags --always --dirty 2>/dev/null || echo dev)
SPOTRD_LDFLAGS = -s -w -X main.version=$(SPOTRD_RELEASE)

# Buildroot vendors modules while it downloads a package, and so never for a
# local one. Go fetches them as it builds instead, and checks them against go.sum.
SPOTRD_GO_ENV = \
	CGO_ENABLED=0 \
	GOFLAGS=-mod=readonly \
	GOMODCACHE="$(DL_DIR)/spotrd/modules" \
	GOPROXY="$(or $(GOPROXY),direct)" \
	GOWORK=off

SPOTRD_UID = $(shell . $(SPOTRD_SITE)/systemd/rootfs/usr/lib/spotr/layout && echo $$SPOTR_UID)

define SPOTRD_USERS
	spotr $(SPOTRD_UID) spotr $(SPOTRD_UID) * - - - Spotr venue
endef

$(eval $(golang-package))
