-- What the tank's own sensors saw of each delivery. A row is rewritten until the tank has settled.
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    tank TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,  -- Its end, which is provisional until the tank has settled.
    gauging TEXT NOT NULL,  -- JSON: the tank's contents before and after.
    UNIQUE (tank, start_ms)
);
CREATE INDEX deliveries_by_time ON deliveries (tank, time_ms);

-- Fuel that people say left the tank during a delivery. A delivery's newest is in force.
CREATE TABLE delivery_draws (
    id INTEGER PRIMARY KEY,
    delivery_id INTEGER NOT NULL,
    volume_l REAL NOT NULL,
    time_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    note TEXT
);
CREATE INDEX draws_by_delivery ON delivery_draws (delivery_id, id);
