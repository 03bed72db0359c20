-- Summaries of readings that outlive them. `slot` counts quarter hours since 1970, and `span` is
-- how many of them a row holds. Numbers are scaled as in `readings`. To keep the integers short, a
-- quantity is kept as its lowest value, its spread above that, the sum of all values' excess over
-- it, and the number of readings that lack it.
CREATE TABLE rollups (
    tank TEXT NOT NULL,
    span INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    readings INTEGER NOT NULL,
    measured_ms INTEGER NOT NULL,
    pass_ms INTEGER NOT NULL,
    conditional_pass_ms INTEGER NOT NULL,
    conditional_fail_ms INTEGER NOT NULL,
    fail_ms INTEGER NOT NULL,
    unknown_ms INTEGER NOT NULL,
    bx_min_percent INTEGER,
    bx_max_percent INTEGER,
    bx_percent_low INTEGER, bx_percent_spread INTEGER,
    bx_percent_excess INTEGER, bx_percent_lacking INTEGER,
    bx_uncertainty_percent_low INTEGER, bx_uncertainty_percent_spread INTEGER,
    bx_uncertainty_percent_excess INTEGER, bx_uncertainty_percent_lacking INTEGER,
    density_kg_m3_low INTEGER, density_kg_m3_spread INTEGER,
    density_kg_m3_excess INTEGER, density_kg_m3_lacking INTEGER,
    density_15c_kg_m3_low INTEGER, density_15c_kg_m3_spread INTEGER,
    density_15c_kg_m3_excess INTEGER, density_15c_kg_m3_lacking INTEGER,
    density_20c_kg_m3_low INTEGER, density_20c_kg_m3_spread INTEGER,
    density_20c_kg_m3_excess INTEGER, density_20c_kg_m3_lacking INTEGER,
    temperature_c_low INTEGER, temperature_c_spread INTEGER,
    temperature_c_excess INTEGER, temperature_c_lacking INTEGER,
    cloud_point_c_low INTEGER, cloud_point_c_spread INTEGER,
    cloud_point_c_excess INTEGER, cloud_point_c_lacking INTEGER,
    cloud_margin_k_low INTEGER, cloud_margin_k_spread INTEGER,
    cloud_margin_k_excess INTEGER, cloud_margin_k_lacking INTEGER,
    permittivity_low INTEGER, permittivity_spread INTEGER,
    permittivity_excess INTEGER, permittivity_lacking INTEGER,
    dissipation_low INTEGER, dissipation_spread INTEGER,
    dissipation_excess INTEGER, dissipation_lacking INTEGER,
    sound_speed_m_s_low INTEGER, sound_speed_m_s_spread INTEGER,
    sound_speed_m_s_excess INTEGER, sound_speed_m_s_lacking INTEGER,
    level_mm_low INTEGER, level_mm_spread INTEGER,
    level_mm_excess INTEGER, level_mm_lacking INTEGER,
    PRIMARY KEY (tank, span, slot)
) WITHOUT ROWID;

-- The id of the last reading that the rollups hold.
CREATE TABLE rollup_position (reading_id INTEGER NOT NULL);
INSERT INTO rollup_position VALUES (0);
