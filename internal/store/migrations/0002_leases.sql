-- A lease lets one node at a time do a piece of periodic work.
CREATE TABLE leases (
    name       KEY_TEXT PRIMARY KEY,
    holder     KEY_TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
