"""Methyl esters of fatty acids, and profiles of them in % by mass such as `{"C16:0": 10.3}`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

Profile = Mapping[str, float]

# Minor acids are left out, so the totals are a little under 100.
FEEDSTOCKS: Mapping[str, Profile] = {
    # Canakci (2007)
    "soy": {
        "C16:0": 10.3, "C18:0": 4.3, "C18:1": 21.6, "C18:2": 53.7, "C18:3": 8.2, "C20:0": 0.3,
        "C22:0": 0.4,
    },
    # Goering et al. (1982)
    "rapeseed": {"C16:0": 3.5, "C18:0": 0.9, "C18:1": 64.4, "C18:2": 22.3, "C18:3": 8.2},
    # The middle of each range in the Codex Alimentarius
    "palm": {
        "C12:0": 0.25, "C14:0": 1.25, "C16:0": 43.4, "C16:1": 0.3, "C18:0": 4.75, "C18:1": 40.0,
        "C18:2": 10.5, "C18:3": 0.25, "C20:0": 0.5, "C22:0": 0.1,
    },
    # Beef tallow: Goodrum et al. (2003)
    "tallow": {
        "C14:0": 2.7, "C16:0": 23.0, "C16:1": 2.9, "C18:0": 19.4, "C18:1": 41.6, "C18:2": 3.9,
        "C18:3": 0.5, "C20:0": 0.1,
    },
    # A soft one: Canakci (2007). Used oil that is rich in animal fat is more like tallow.
    "used-cooking-oil": {
        "C14:0": 0.2, "C16:0": 11.5, "C16:1": 0.6, "C18:0": 5.7, "C18:1": 29.4, "C18:2": 44.8,
        "C18:3": 5.4, "C20:0": 0.4, "C22:0": 0.4,
    },
    # The middle of each range in the Codex Alimentarius
    "coconut": {
        "C8:0": 7.3, "C10:0": 6.5, "C12:0": 49.15, "C14:0": 18.9, "C16:0": 8.85, "C18:0": 3.0,
        "C18:1": 7.5, "C18:2": 1.75, "C18:3": 0.1, "C20:0": 0.1,
    },
}  # fmt: skip

# By carbons in the acid. C16 and C18: Coutinho et al. (2010), Table 2. C24: CAS Common Chemistry.
# The rest: CRC Handbook. Odd chains, which are traces, are interpolated.
_MELTING_POINTS_K = {
    8: 236.25, 10: 260.35, 12: 278.25, 14: 292.15, 16: 302.59, 18: 311.45, 20: 319.55, 22: 326.45,
    24: 330.55,
}  # fmt: skip

_NAME = re.compile(r"C([4-9]|1[0-9]|2[0-4]):([0-6])")
_TOTAL_PERCENT = (90.0, 105.0)


class Ester(NamedTuple):
    """A methyl ester, by the carbons and double bonds of its acid."""

    carbons: int
    double_bonds: int

    @classmethod
    def named(cls, name: str) -> "Ester":
        match = _NAME.fullmatch(name)
        if match is None:
            raise ValueError(
                f"{name!r} is not an ester's name; write carbons (4 to 24) and double bonds, "
                "as in 'C16:0' or 'C18:1', and add isomers together"
            )
        return cls(int(match[1]), int(match[2]))

    @property
    def molar_mass_g_mol(self) -> float:
        hydrogens = 2 * (self.carbons + 1 - self.double_bonds)
        return 12.0107 * (self.carbons + 1) + 1.00794 * hydrogens + 2 * 15.9994

    @property
    def crystallises(self) -> bool:
        """Whether it forms wax. Unsaturated and very short esters melt too low to count."""
        return self.double_bonds == 0 and self.carbons >= min(_MELTING_POINTS_K)

    @property
    def melting_point_k(self) -> float:
        carbons, kelvin = zip(*_MELTING_POINTS_K.items(), strict=True)
        return float(np.interp(self.carbons, carbons, kelvin))

    # Both enthalpies lie on the line through C16:0 and C18:0 in Coutinho's Table 2. For any other
    # ester that is an extrapolation.
    @property
    def fusion_j_mol(self) -> float:
        return 56_850.0 + 3_995.0 * (self.carbons - 16)

    @property
    def vaporisation_j_mol(self) -> float:
        return 96_580.0 + 4_670.0 * (self.carbons - 16)


def check_profile(profile: Profile) -> None:
    """Raise ValueError, saying what to mend, unless the wax models can use `profile`."""
    esters = {name: Ester.named(name) for name in profile}
    for name, percent in profile.items():
        if not 0.0 <= percent <= 100.0:
            raise ValueError(f"{name} must be from 0 to 100 % by mass, not {percent:g}")
    total = sum(profile.values())
    if not _TOTAL_PERCENT[0] <= total <= _TOTAL_PERCENT[1]:
        raise ValueError(
            f"the esters add up to {total:g}; give all the main ones, unsaturated too, in % by "
            f"mass, so that they add up to between {_TOTAL_PERCENT[0]:g} and {_TOTAL_PERCENT[1]:g}"
        )
    # Without these the model's cloud point lies far below where the other esters freeze.
    waxy = [name for name, ester in esters.items() if ester.crystallises and ester.carbons >= 12]
    if sum(profile[name] for name in waxy) < 0.1:
        raise ValueError(
            "the profile has less than 0.1 % of saturated esters from C12:0 up, which set the "
            "cloud point; add C16:0 and C18:0"
        )
