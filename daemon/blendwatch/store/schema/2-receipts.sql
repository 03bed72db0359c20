-- Delivery tickets. One is never changed: a wrong one is withdrawn, and entered again.
CREATE TABLE receipts (
    id INTEGER PRIMARY KEY,
    tank TEXT NOT NULL,
    time_ms INTEGER NOT NULL,  -- The end of the delivery, as the ticket gives it.
    entered_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    ticket TEXT NOT NULL,  -- JSON: what the ticket says.
    query TEXT  -- Why one of its figures looks mistyped.
);
CREATE INDEX receipts_by_tank ON receipts (tank, time_ms);

CREATE TABLE receipt_withdrawals (
    id INTEGER PRIMARY KEY,
    receipt_id INTEGER NOT NULL UNIQUE,
    time_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    reason TEXT
);

-- People's corrections of the automatic matching. A receipt's newest is in force.
CREATE TABLE receipt_matches (
    id INTEGER PRIMARY KEY,
    receipt_id INTEGER NOT NULL,
    delivery_id INTEGER,  -- NULL: the receipt belongs to no gauged delivery.
    time_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    note TEXT
);
CREATE INDEX matches_by_receipt ON receipt_matches (receipt_id, id);

-- A row under an id that is taken is ignored, not refused: salvage may offer one twice.
CREATE TRIGGER receipts_stay BEFORE DELETE ON receipts
BEGIN SELECT RAISE(ABORT, 'a receipt cannot be deleted'); END;
CREATE TRIGGER receipts_stay_unchanged BEFORE UPDATE ON receipts
BEGIN SELECT RAISE(ABORT, 'a receipt cannot be changed'); END;
CREATE TRIGGER receipts_stay_unreplaced BEFORE INSERT ON receipts
WHEN NEW.id IN (SELECT id FROM receipts)
BEGIN SELECT RAISE(IGNORE); END;

CREATE TRIGGER receipt_withdrawals_stay BEFORE DELETE ON receipt_withdrawals
BEGIN SELECT RAISE(ABORT, 'a receipt cannot be deleted'); END;
CREATE TRIGGER receipt_withdrawals_stay_unchanged BEFORE UPDATE ON receipt_withdrawals
BEGIN SELECT RAISE(ABORT, 'a receipt cannot be changed'); END;
CREATE TRIGGER receipt_withdrawals_stay_unreplaced BEFORE INSERT ON receipt_withdrawals
WHEN NEW.id IN (SELECT id FROM receipt_withdrawals)
BEGIN SELECT RAISE(IGNORE); END;
