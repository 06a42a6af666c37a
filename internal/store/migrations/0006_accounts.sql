-- A user belongs to one workspace. The email is in lower case, and the password is an Argon2id hash.
CREATE TABLE users (
    id           KEY_TEXT PRIMARY KEY,
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id),
    email        KEY_TEXT NOT NULL UNIQUE,
    password     TEXT NOT NULL,
    created_at   BIGINT NOT NULL
);

-- The id of a session or an invitation is the hash of its secret.
CREATE TABLE sessions (
    id         KEY_TEXT PRIMARY KEY,
    user_id    KEY_TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    expires_at BIGINT NOT NULL,
    -- What the next page is to say.
    notice     TEXT NOT NULL DEFAULT ''
);

CREATE TABLE invitations (
    id           KEY_TEXT PRIMARY KEY,
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id),
    invited_by   KEY_TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    email        KEY_TEXT NOT NULL,
    expires_at   BIGINT NOT NULL,
    UNIQUE (workspace_id, email)
);

ALTER TABLE api_keys ADD COLUMN name TEXT NOT NULL DEFAULT '';

CREATE INDEX deliveries_in_trouble ON deliveries (form_id, created_at, id) WHERE failures > 0 AND state IN ('pending', 'failed');
