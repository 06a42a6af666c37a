-- 1 for an account that was made from an invitation's link as the inviter saw it,
-- so that nothing shows that its user can read mail to that address.
ALTER TABLE users ADD COLUMN email_unproven BIGINT NOT NULL DEFAULT 0;
