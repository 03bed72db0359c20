"""The [alarms] section, and a tank's own changes to it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from blendwatch.alarm_kinds import TANK_KINDS
from blendwatch.site.base import Section, check_known

DecisionRule = Literal["guarded", "fail_only", "simple", "strict"]


def _tank_kind(kind: str) -> str:
    return check_known("tank alarm", kind, TANK_KINDS)


class AlarmSettings(Section):
    """The [alarms] section: delays, deadbands and thresholds."""

    on_delay_s: float = Field(60, ge=0, le=86_400)
    off_delay_s: float = Field(120, ge=0, le=86_400)
    decision_rule: DecisionRule = "guarded"
    bx_deadband_percent: float = Field(0.2, ge=0, le=10)
    density_deadband_kg_m3: float = Field(0.5, ge=0, le=20)
    cloud_deadband_k: float = Field(1, ge=0, le=10)
    cloud_warning_h: float = Field(6, gt=0, le=72)
    drift_warning_h: float = Field(72, gt=0, le=2160)
    delivery_step_percent: float = Field(0.5, ge=0.05, le=100)
    delivery_rise_mm: float = Field(50, ge=1, le=100_000)
    settle_s: float = Field(900, ge=0, le=14_400)
    stale_after_s: float | None = Field(None, ge=1, le=604_800)
    calibration_days: float = Field(90, ge=1, le=3650)
    receipt_variance_percent: float = Field(0.5, gt=0, le=100)
    receipt_bx_tolerance_percent: float = Field(0.3, ge=0, le=100)
    water_high_mm: float = Field(50, gt=0, le=100_000)
    water_clearance_mm: float = Field(300, ge=0, le=100_000)
    max_shelve_h: float = Field(168, ge=0.1, le=8760)
    disabled: list[Annotated[str, AfterValidator(_tank_kind)]] = Field(default_factory=list)

    def stale_s(self, interval_s: float) -> float:
        """How long a tank that is read at this interval may go without a reading."""
        if self.stale_after_s is None:
            return 3 * interval_s + 30
        return max(self.stale_after_s, 1.5 * interval_s)


class TankAlarmSettings(AlarmSettings):
    """A tank's `alarms` table. Only the keys that are written count; the rest follow [alarms]."""
