-- A signup is a submission with this row beside it.
CREATE TABLE signups (
    id         KEY_TEXT PRIMARY KEY REFERENCES submissions (id) ON DELETE CASCADE,
    form_id    KEY_TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    state      KEY_TEXT NOT NULL,
    -- When time alone may next change it, or 0.
    due_at     BIGINT NOT NULL,
    -- These four repeat what the search for waves needs of the facts.
    network    TEXT NOT NULL,
    domain     TEXT NOT NULL,
    pattern    TEXT NOT NULL,
    marks      BIGINT NOT NULL,
    facts      TEXT NOT NULL
);

CREATE INDEX signups_by_form ON signups (form_id, created_at, id);
CREATE INDEX signups_by_state ON signups (form_id, state, created_at, id);
CREATE INDEX signups_due ON signups (form_id, due_at) WHERE due_at > 0;
