ALTER TABLE submissions ADD COLUMN category TEXT NOT NULL DEFAULT 'other';
ALTER TABLE submissions ADD COLUMN evidence TEXT NOT NULL DEFAULT '';

-- Nodes watch the revision to learn of new lessons.
ALTER TABLE workspaces ADD COLUMN shares BIGINT NOT NULL DEFAULT 0;
ALTER TABLE workspaces ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;

-- A lesson has the id of its submission, and outlives it. The imprint is base64.
CREATE TABLE lessons (
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id),
    id           KEY_TEXT NOT NULL,
    form_id      KEY_TEXT NOT NULL,
    spam         BIGINT NOT NULL,
    imprint      TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    PRIMARY KEY (workspace_id, id)
);

CREATE INDEX lessons_by_age ON lessons (workspace_id, created_at, id);

-- One row holds all that another installation exported, with the key to match it.
CREATE TABLE fingerprint_imports (
    installation KEY_TEXT PRIMARY KEY,
    imported_at  BIGINT NOT NULL,
    size         BIGINT NOT NULL,
    content      TEXT NOT NULL
);
