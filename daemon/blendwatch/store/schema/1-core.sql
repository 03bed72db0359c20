-- Numbers in readings are integers, scaled by the decimals in quantities.py: that halves a
-- row. Rows are in order of arrival by id, whatever the clock did.
CREATE TABLE readings (
    id INTEGER PRIMARY KEY,
    tank TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    covers_s INTEGER NOT NULL,
    capacitance_pf INTEGER,
    capacitance_scatter_pf INTEGER,
    loss INTEGER,
    sweep_spread_pf INTEGER,
    probe_c INTEGER,
    probe_scatter_k INTEGER,
    sound_m_s INTEGER,
    sound_scatter_m_s INTEGER,
    gauge_mm INTEGER,
    temperature_c INTEGER,
    permittivity INTEGER,
    dissipation INTEGER,
    sound_speed_m_s INTEGER,
    level_mm INTEGER,
    bx_percent INTEGER,
    bx_uncertainty_percent INTEGER,
    density_kg_m3 INTEGER,
    density_15c_kg_m3 INTEGER,
    density_20c_kg_m3 INTEGER,
    density_uncertainty_kg_m3 INTEGER,
    viscosity_40c_mm2_s INTEGER,
    bulk_modulus_mpa INTEGER,
    alcohol_loss_g_day INTEGER,
    cloud_point_c INTEGER,
    cloud_point_uncertainty_k INTEGER,
    cloud_margin_k INTEGER,
    cloud_risk TEXT,
    quality TEXT NOT NULL,
    flags TEXT NOT NULL,
    calibration INTEGER,
    bx_min_percent INTEGER,
    bx_max_percent INTEGER,
    verdict TEXT NOT NULL
);
CREATE INDEX readings_by_time ON readings (tank, time_ms);

-- Each tank's newest reading. It outlives pruning, so that neither id nor seq is used twice.
CREATE TABLE latest (
    tank TEXT PRIMARY KEY,
    reading_id INTEGER NOT NULL,
    seq INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE journal (
    id INTEGER PRIMARY KEY,
    time_ms INTEGER NOT NULL,
    subject TEXT NOT NULL,
    kind TEXT NOT NULL,
    change TEXT NOT NULL,
    author TEXT,
    note TEXT,
    alarm TEXT NOT NULL  -- JSON: the alarm's whole state after the change.
);
CREATE INDEX journal_by_subject ON journal (subject, kind, id);
CREATE INDEX journal_by_time ON journal (time_ms);

-- Small JSON values by name: delivery positions, counters and the daemon's last health.
CREATE TABLE state (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL  -- JSON.
) WITHOUT ROWID;

-- What commands ask of the running daemon, and its answers.
CREATE TABLE requests (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    request TEXT NOT NULL,
    answer TEXT
);

-- Lines that a destination refused for good.
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY,
    destination TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    line TEXT NOT NULL,
    reason TEXT NOT NULL
);

-- The newest reading at each hour of running time. Pruning goes by these, not by the clock.
CREATE TABLE marks (running_h INTEGER PRIMARY KEY, reading_id INTEGER NOT NULL);
