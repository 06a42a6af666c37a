-- A large submission's data and evidence are stored compressed. This is their
-- length before that, so that a page can be sized without reading them.
ALTER TABLE submissions ADD COLUMN unpacked_bytes BIGINT NOT NULL DEFAULT 0;
