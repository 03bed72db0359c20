-- A density meter, a water level, and the tank's contents. Older rows read as NULL in each.
ALTER TABLE readings ADD COLUMN measured_density_kg_m3 INTEGER;
ALTER TABLE readings ADD COLUMN water_level_mm INTEGER;
ALTER TABLE readings ADD COLUMN volume_l INTEGER;
ALTER TABLE readings ADD COLUMN standard_volume_l INTEGER;
ALTER TABLE readings ADD COLUMN mass_kg INTEGER;
ALTER TABLE readings ADD COLUMN density_meter_kg_m3 INTEGER;
ALTER TABLE readings ADD COLUMN density_scatter_kg_m3 INTEGER;
ALTER TABLE readings ADD COLUMN water_gauge_mm INTEGER;

ALTER TABLE rollups ADD COLUMN measured_density_kg_m3_low INTEGER;
ALTER TABLE rollups ADD COLUMN measured_density_kg_m3_spread INTEGER;
ALTER TABLE rollups ADD COLUMN measured_density_kg_m3_excess INTEGER;
ALTER TABLE rollups ADD COLUMN measured_density_kg_m3_lacking INTEGER;

ALTER TABLE rollups ADD COLUMN water_level_mm_low INTEGER;
ALTER TABLE rollups ADD COLUMN water_level_mm_spread INTEGER;
ALTER TABLE rollups ADD COLUMN water_level_mm_excess INTEGER;
ALTER TABLE rollups ADD COLUMN water_level_mm_lacking INTEGER;

ALTER TABLE rollups ADD COLUMN volume_l_low INTEGER;
ALTER TABLE rollups ADD COLUMN volume_l_spread INTEGER;
ALTER TABLE rollups ADD COLUMN volume_l_excess INTEGER;
ALTER TABLE rollups ADD COLUMN volume_l_lacking INTEGER;

ALTER TABLE rollups ADD COLUMN standard_volume_l_low INTEGER;
ALTER TABLE rollups ADD COLUMN standard_volume_l_spread INTEGER;
ALTER TABLE rollups ADD COLUMN standard_volume_l_excess INTEGER;
ALTER TABLE rollups ADD COLUMN standard_volume_l_lacking INTEGER;

ALTER TABLE rollups ADD COLUMN mass_kg_low INTEGER;
ALTER TABLE rollups ADD COLUMN mass_kg_spread INTEGER;
ALTER TABLE rollups ADD COLUMN mass_kg_excess INTEGER;
ALTER TABLE rollups ADD COLUMN mass_kg_lacking INTEGER;
