// The API's answers, as far as the checked files use them. docs/api.md describes each.

export interface Quantity {
  label: string;
  symbol: string;
  decimals: number;
  scale: number;
  offset: number;
  shift: number | null;
  rolled_up: boolean;
}

export type Verdict = "pass" | "conditional_pass" | "conditional_fail" | "fail" | "unknown";
export type Level = "normal" | "unknown" | "warning" | "critical";
export type Bound =
  `bx_${"min" | "max"}` | `density_${15 | 20}c_${"min" | "max"}_kg_m3` | "cloud_point_max_c";

export interface Tank {
  tank: string;
  name: string;
  stale: boolean;
  time: string | null;
  verdict: Verdict;
  quality: "good" | "uncertain" | "bad";
  too_uncertain: boolean;
  limits: { names: string[] } & Record<Bound, number | null>;
  bx_percent: number | null;
  volume_l: number | null;
  level_mm: number | null;
  capacity_l: number | null;
  cloud_risk: string | null;
}

export interface DayTrend {
  start: string;
  step_s: number;
  bx_percent: Record<string, (number | null)[]>;
}

export interface Receipt {
  id: number;
  tank: string;
  time: string;
  by: string;
  status: "entered" | "queried" | "withdrawn";
  query: string | null;
  reason: string | null;
  volume_l: number;
  standard_volume_l: number | null;
  bx_percent: number | null;
  density_15c_kg_m3: number | null;
  density_20c_kg_m3: number | null;
  cloud_point_c: number | null;
  supplier: string | null;
  reference: string | null;
  note: string | null;
  matched_by?: string | null;
}

export interface Delivery {
  id: number;
  tank: string;
  time: string;
  stage: "settling" | "settled";
  volume_l: number | null;
  standard_volume_l: number | null;
  bx_percent: number | null;
  bx_uncertainty_percent: number | null;
  density_15c_kg_m3: number | null;
  density_uncertainty_kg_m3: number | null;
  ticket_volume_l: number | null;
  ticket_standard_volume_l: number | null;
  ticket_bx_percent: number | null;
  ticket_density_15c_kg_m3: number | null;
  bx_difference_percent: number | null;
  volume_difference_percent: number | null;
  findings: ("receipt_off_spec" | "receipt_variance")[];
  message: string | null;
  tickets: Receipt[];
}

export interface Supplier {
  supplier: string | null;
  loads: number;
  volume_l: number;
  blends_checked: number;
  mean_bx_difference_percent: number | null;
  mean_bx_difference_uncertainty_percent: number | null;
  volumes_checked: number;
  mean_volume_difference_percent: number | null;
  off_spec: number;
  variances: number;
}

export interface Reconciliation {
  total: number;
  deliveries: Delivery[];
  unmatched_receipts: Receipt[];
  suppliers: Supplier[];
}

export interface ImportedRow extends Record<string, unknown> {
  line: number;
  tank: string | null;
  time: string | null;
  fate: string;
  message: string | null;
  remarks: string[];
}

export interface Imported {
  columns: { field: string; header: string; unit: string | null; how: string | null }[];
  left_out: { header: string; reason: string }[];
  notes: string[];
  rows: ImportedRow[];
}

export interface Batch {
  start: string;
  until: string | null;
  cause: "level" | "step" | "ticket" | "start";
  settled: boolean;
  renewed_percent: number | null;
  verified: boolean;
  samples: number[];
  receipts: number[];
}
