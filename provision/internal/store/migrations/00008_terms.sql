-- Terms of version 2, the end of replaced terms, and cycles that were never published.

-- +goose Up

ALTER TABLE venues ADD COLUMN terms_version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE venues ADD COLUMN privacy TEXT NOT NULL DEFAULT 'exact';
ALTER TABLE venues ADD COLUMN timezone TEXT NOT NULL DEFAULT '';
-- Minutes after midnight UTC. It is worked out when the zone is set, since replicas' zone rules may differ.
ALTER TABLE venues ADD COLUMN day_start INTEGER NOT NULL DEFAULT 0;

-- See store.Progress.
ALTER TABLE devices ADD COLUMN newest_terms INTEGER NOT NULL DEFAULT 0;
ALTER TABLE devices ADD COLUMN best_terms INTEGER NOT NULL DEFAULT 0;
ALTER TABLE devices ADD COLUMN reached_turn INTEGER NOT NULL DEFAULT 0;
UPDATE devices SET newest_terms = 1, best_terms = 1 WHERE synced_at IS NOT NULL;

-- See store.Given.
ALTER TABLE terms ADD COLUMN latitude INTEGER;
ALTER TABLE terms ADD COLUMN longitude INTEGER;
ALTER TABLE terms ADD COLUMN first_turn INTEGER NOT NULL DEFAULT 0;
ALTER TABLE terms ADD COLUMN last_turn INTEGER NOT NULL DEFAULT 0;
ALTER TABLE terms ADD COLUMN end_day INTEGER NOT NULL DEFAULT 0;
ALTER TABLE terms ADD COLUMN last_day INTEGER NOT NULL DEFAULT 0;
ALTER TABLE terms ADD COLUMN last_cycle BYTEA;
CREATE INDEX terms_by_device ON terms (device, last_turn);

-- Any of a device's terms may have been on a card at its latest sync. Such a card
-- has the venue's place, and lasts for 44 more days.
UPDATE terms SET
    end_day   = (SELECT COALESCE(d.synced_at, d.added_at) / 86400 + 44 FROM devices d WHERE d.id = terms.device),
    latitude  = (SELECT v.latitude FROM devices d JOIN venues v ON v.id = d.venue WHERE d.id = terms.device),
    longitude = (SELECT v.longitude FROM devices d JOIN venues v ON v.id = d.venue WHERE d.id = terms.device);
UPDATE terms SET last_day = end_day;

CREATE INDEX unpublished_cycles ON cycles (venue, day) WHERE state <> 'published' AND batch_digest IS NOT NULL;
