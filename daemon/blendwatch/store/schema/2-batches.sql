-- Each delivery, and the fuel that it left. A row is rewritten until the next delivery.
CREATE TABLE batches (
    tank TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    batch TEXT NOT NULL,  -- JSON: its cause, levels and heel, and the readings on either side.
    PRIMARY KEY (tank, start_ms)
);

-- What the daemon needs to go on following a tank after a restart.
CREATE TABLE tracker_states (
    tank TEXT PRIMARY KEY,
    state TEXT NOT NULL  -- JSON
);
