-- A calibration is never changed: each step, a rollback too, adds a record. A tank's newest is in
-- force, and every reading names the one that it was made with.
CREATE TABLE calibrations (
    id INTEGER PRIMARY KEY,
    tank TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    kind TEXT NOT NULL,
    author TEXT NOT NULL,
    summary TEXT NOT NULL,
    note TEXT,
    evidence TEXT NOT NULL,  -- JSON: the measurements that it rests on.
    result TEXT NOT NULL,  -- JSON: the constants that follow from them.
    effect TEXT NOT NULL  -- JSON: figures before and after.
);
CREATE INDEX calibrations_by_tank ON calibrations (tank, id);

CREATE TABLE samples (
    id INTEGER PRIMARY KEY,
    tank TEXT NOT NULL,
    time_ms INTEGER NOT NULL,  -- When it was drawn.
    entered_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    laboratory TEXT NOT NULL,  -- JSON: the results.
    matched TEXT NOT NULL,  -- JSON: the tank's readings at that time, which outlive pruning here.
    query TEXT  -- Why it was not used at once.
);
CREATE INDEX samples_by_tank ON samples (tank, time_ms);

CREATE TABLE sample_decisions (
    id INTEGER PRIMARY KEY,
    sample_id INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    decision TEXT NOT NULL,  -- 'accepted' or 'withdrawn'.
    author TEXT NOT NULL,
    reason TEXT
);
CREATE INDEX decisions_by_sample ON sample_decisions (sample_id, id);

-- A row under an id that is taken is ignored, not refused: salvage may offer one twice.
CREATE TRIGGER calibrations_stay BEFORE DELETE ON calibrations
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be deleted'); END;
CREATE TRIGGER calibrations_stay_unchanged BEFORE UPDATE ON calibrations
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be changed'); END;
CREATE TRIGGER calibrations_stay_unreplaced BEFORE INSERT ON calibrations
WHEN NEW.id IN (SELECT id FROM calibrations)
BEGIN SELECT RAISE(IGNORE); END;

CREATE TRIGGER samples_stay BEFORE DELETE ON samples
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be deleted'); END;
CREATE TRIGGER samples_stay_unchanged BEFORE UPDATE ON samples
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be changed'); END;
CREATE TRIGGER samples_stay_unreplaced BEFORE INSERT ON samples
WHEN NEW.id IN (SELECT id FROM samples)
BEGIN SELECT RAISE(IGNORE); END;

CREATE TRIGGER sample_decisions_stay BEFORE DELETE ON sample_decisions
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be deleted'); END;
CREATE TRIGGER sample_decisions_stay_unchanged BEFORE UPDATE ON sample_decisions
BEGIN SELECT RAISE(ABORT, 'a laboratory record cannot be changed'); END;
CREATE TRIGGER sample_decisions_stay_unreplaced BEFORE INSERT ON sample_decisions
WHEN NEW.id IN (SELECT id FROM sample_decisions)
BEGIN SELECT RAISE(IGNORE); END;
