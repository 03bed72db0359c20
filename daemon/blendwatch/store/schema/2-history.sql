-- For how long each tank's readings had each quality and set of flags, by quarter hour. A reading
-- without a Bx counts as bad. The key begins with the slot, so that one page takes the newest rows
-- of all tanks, which spares the disk.
CREATE TABLE flag_rollups (
    slot INTEGER NOT NULL,
    tank TEXT NOT NULL,
    quality TEXT NOT NULL,
    flags TEXT NOT NULL,
    covered_ms INTEGER NOT NULL,
    PRIMARY KEY (slot, tank, quality, flags)
) WITHOUT ROWID;

-- The id of the last reading that flag_rollups holds. It starts with the oldest that is stored.
ALTER TABLE rollup_position ADD COLUMN flags_reading_id INTEGER DEFAULT 0;

-- 1 for an entry that was replayed behind a later history, and so is no alarm's present state.
ALTER TABLE journal ADD COLUMN past INTEGER;
CREATE INDEX journal_by_subject_and_time ON journal (subject, kind, time_ms);
