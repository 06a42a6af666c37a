-- The outbox. A post's delivery has an id that starts with the post's, and that
-- is the same whenever it is queued, so that it is queued once. A lane is one
-- destination. While a node has claimed a row, due_at is the end of its lease.
CREATE TABLE deliveries (
    id            KEY_TEXT PRIMARY KEY,
    form_id       KEY_TEXT NOT NULL,
    submission_id KEY_TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    kind          TEXT NOT NULL,
    destination   TEXT NOT NULL,
    payload       TEXT NOT NULL,
    lane          KEY_TEXT NOT NULL,
    due_at        BIGINT NOT NULL,
    state         KEY_TEXT NOT NULL DEFAULT 'pending',
    holder        TEXT NOT NULL DEFAULT '',
    attempts      TEXT NOT NULL DEFAULT '[]',
    -- The failures since it was last queued, and when the first of them was.
    failures      BIGINT NOT NULL DEFAULT 0,
    failing_since BIGINT NOT NULL DEFAULT 0
);

CREATE INDEX deliveries_due ON deliveries (lane, due_at) WHERE state = 'pending';
CREATE INDEX deliveries_by_form ON deliveries (form_id, created_at, id);

-- An allowance is a use of something that is rationed, such as an alert or a
-- reply to one address.
CREATE TABLE allowances (
    name       KEY_TEXT NOT NULL,
    holder     KEY_TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (name, holder)
);
