"""The five tables that are read: their fields, and the words that headers use for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from blendwatch.quantities import LABORATORY_RANGES, QUANTITIES, SENSOR_ROLES
from blendwatch.tables import units
from blendwatch.tables.cells import phrases
from blendwatch.tables.units import Dimension, Unit


@dataclass(frozen=True, eq=False)
class Field:
    """A number that a table may hold. An empty label means that a unit alone can head it."""

    name: str
    dimension: Dimension
    low: float  # The range in the field's own unit. It also tells 1,385 from 1.385.
    high: float
    labels: str = ""
    unstated: tuple[Unit, ...] = ()  # What a value without a unit is in: the first that fits.
    reference_c: float | None = None  # The temperature that a density or a volume is referred to.
    labels_with_reference: str = ""  # These mean the field only if they name that temperature.
    expendable: bool = False  # An optional sensor, whose failure costs only its own value.
    nominal: bool = False  # Whether `B7` will do: it is what a ticket says, but is no result.


@dataclass(frozen=True, eq=False)
class Schema:
    """One kind of table."""

    name: str
    numbers: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]  # The table needs one field of each group.
    texts: tuple[str, ...] = ()
    has_time: bool = True
    needs_time: bool = True
    entered: bool = False  # Whether it may say when each row became known.
    event_words: str = ""  # They mark the time that is wanted, where there are several.
    end_words: str = ""  # They do so more strongly still.
    max_rows: int | None = None  # Only a log has no limit.

    @property
    def is_log(self) -> bool:
        """Whether it is an instrument's record: long, in order of time, and read as it streams."""
        return self.max_rows is None

    @property
    def field_names(self) -> tuple[str, ...]:
        """What `--column` can name."""
        times = ("time", "date", "timezone") * self.has_time + ("entered",) * self.entered
        long_layout = ("test", "result", "unit") * self.has_time
        return (*times, *(field.name for field in self.numbers), *self.texts, *long_layout)


# The labels of columns that hold words, the likeliest first.
TEXT_LABELS = {
    name: phrases(f"{name}, {labels}")
    for name, labels in {
        "tank": "tank id, tank no, tank number, tank name, to tank, receiving tank, tanque, "
        "no tanque, deposito, estanque",
        "reference": "ref, sample id, sample no, sample number, lab ref, lab reference, lab id, "
        "lab no, ticket, ticket no, ticket number, bol, bol no, bol number, bill of lading, "
        "delivery note, docket, docket no, referencia, muestra, id muestra, no muestra, "
        "codigo de muestra, amostra, id amostra, no amostra, codigo da amostra, albaran, remito, "
        "nota fiscal, nf, nfe",
        "supplier": "vendor, supplier name, proveedor, fornecedor",
        "note": "notes, nota, notas",
        "status": "estado, situacao",
        "timezone": "tz, utc offset, gmt offset, zona horaria, fuso, fuso horario",
        "test": "test name, analysis, analyte, parameter, property, determination, component, "
        "characteristic, ensayo, prueba, analisis, determinacion, propiedad, parametro, ensaio, "
        "analise, teste, caracteristica, propriedade, tag, tag name, tag path, field, variable",
        "result": "results, test result, reported result, value, reported value, float value, "
        "resultado, resultados, valor, resultado ensaio, resultado do ensaio",
        "unit": "units, uom, unit of measure, result unit, result units, unidad, unidades, "
        "unidade, unidade ensaio, unidade de medida, unidad de medida, un, ud, uds, basis",
        "uncertainty": "expanded uncertainty, measurement uncertainty, incertidumbre, incerteza",
    }.items()
}

_LEVEL = "level, fuel level, product level, height, product height, dip, innage, nivel, altura"
_PERMITTIVITY = Field(
    "permittivity",
    units.PURE_NUMBER,
    0,
    999,
    "permittivity, permittivity r, relative permittivity, rel permittivity, real permittivity, "
    "dielectric constant, dielectric, dk, eps, eps r, epsilon, epsilon r, er, \u03b5, \u03b5r",
    unstated=units.PURE_NUMBER.units,
)
_DISSIPATION = replace(
    _PERMITTIVITY,
    name="dissipation",
    low=QUANTITIES["dissipation"].low,
    high=QUANTITIES["dissipation"].high,
    labels="dissipation, dissipation factor, d, df, tan d, tan delta, tan \u03b4, loss tangent",
    expendable=True,
)
# A sensor's range is wider than a fuel's, since it is for the estimator to say what is no fuel.
_SENSOR_COLUMNS = {
    field.name: field
    for field in (
        Field(
            "capacitance_pf",
            units.CAPACITANCE,
            0.01,
            1e6,
            "capacitance, cp, cs, c, cap, parallel capacitance, capacitancia",
            unstated=(units.CAPACITANCE.own, units.CAPACITANCE.spelled["f"]),
        ),
        Field(
            "temperature_c",
            units.TEMPERATURE,
            -100,
            200,
            "temperature, temp, t, fuel temperature, temperatura, temperatur",
        ),
        Field(
            "sound_speed_m_s",
            units.SPEED,
            100,
            9999,
            "sound speed, speed of sound, sound velocity, velocity of sound, sv, sos, "
            "velocidad del sonido, velocidade do som",
            unstated=(units.SPEED.own,),
        ),
        Field("level_mm", units.LENGTH, -1000, 100_000, _LEVEL),
        Field(
            "water_level_mm",
            units.LENGTH,
            -1000,
            100_000,
            "water, water level, water height, water bottom, free water, agua, nivel de agua",
        ),
        Field(
            "measured_density_kg_m3",
            units.DENSITY,
            100,
            2000,
            "measured density, density, observed density, line density, densidad, densidade, "
            "massa especifica",
            unstated=(units.DENSITY.own, units.KG_PER_LITRE),
        ),
    )
}
_DIMENSIONS = {
    each.own.symbol: each
    for each in (units.PURE_NUMBER, units.TEMPERATURE, units.SPEED, units.LENGTH, units.DENSITY)
}


def _sensor_fields(roles: Sequence[str]) -> tuple[Field, ...]:
    """The column of each sensor role. One that is not spelled out above goes by its name."""
    fields = [_PERMITTIVITY]
    for role in map(SENSOR_ROLES.__getitem__, roles):
        field = _SENSOR_COLUMNS.get(role.column)
        if field is None:
            quantity = QUANTITIES[role.field]
            dimension = _DIMENSIONS.get(role.unit) or Dimension(role.label, {Unit(role.unit): ""})
            field = Field(role.column, dimension, quantity.low, quantity.high, role.label)
        fields.append(replace(field, expendable=not role.required))
    return tuple(fields)


def _laboratory(name: str, dimension: Dimension, labels: str, *unstated: Unit) -> Field:
    return Field(name, dimension, *LABORATORY_RANGES[name], labels, (dimension.own, *unstated))


def _uncertainty(name: str, dimension: Dimension, labels: str) -> Field:
    listed = [label for label in labels.split(",") if label.strip()]
    forms = ("{} uncertainty", "uncertainty {}", "uncertainty of {}", "u {}")
    return _laboratory(name, dimension, ",".join(f.format(each) for f in forms for each in listed))


_BX = (
    "bx, fame, fame content, biodiesel, biodiesel content, bio, bio content, "
    "fatty acid methyl ester, fatty acid methyl esters, "
    "fatty acid methyl ester content, contenido de biodiesel, contenido en biodiesel, "
    "contenido de fame, contenido en fame, esteres metilicos de acidos grasos, emag, "
    "contenido de esteres metilicos de acidos grasos, "
    "contenido en esteres metilicos de acidos grasos, teor de biodiesel, teor biodiesel, "
    "teor de fame, esteres metilicos de acidos graxos"
)
# Elsewhere than in English, a plain `density` is as likely to be at 20 C as at 15.
_DENSITY = "density, dens, rho, d, densidad, densidade, massa especifica, masa especifica, dichte"
_CLOUD_POINT = (
    "cloud point, cloud pt, cloud, punto de enturbiamiento, punto de nube, punto de niebla, "
    "ponto de nevoa, ponto de turvacao"
)
_DENSITY_15C = replace(
    _laboratory("density_15c_kg_m3", units.DENSITY, "density, density at,", units.KG_PER_LITRE),
    reference_c=15.0,
    labels_with_reference=f"{_DENSITY}, gravity",
)
_RESULTS = (
    _laboratory("bx_percent", units.SHARE, _BX),
    _DENSITY_15C,
    replace(_DENSITY_15C, name="density_20c_kg_m3", reference_c=20.0),
    _laboratory("cloud_point_c", units.TEMPERATURE, _CLOUD_POINT),
)
_UNCERTAINTIES = (
    _uncertainty("bx_uncertainty_percent", units.SHARE, _BX),
    _uncertainty("density_uncertainty_kg_m3", units.DENSITY_DIFFERENCE, _DENSITY),
    _uncertainty("cloud_point_uncertainty_k", units.TEMPERATURE_DIFFERENCE, _CLOUD_POINT),
)
# The results that each uncertainty belongs to.
UNCERTAINTY_OF = {
    "bx_uncertainty_percent": ("bx_percent",),
    "density_uncertainty_kg_m3": ("density_15c_kg_m3", "density_20c_kg_m3"),
    "cloud_point_uncertainty_k": ("cloud_point_c",),
}

_VOLUME = "volume, vol, quantity, qty, volumen, cantidad, quantidade, qtd"
_LARGEST_L = QUANTITIES["volume_l"].high
_SAMPLING = (
    "sample, sampled, sampling, drawn, taken, collected, collection, muestreo, muestra, toma, "
    "coleta, colheita, recolha, amostragem, amostra"
)
_CELL_AND_PROBE = (("permittivity", "capacitance_pf"), ("temperature_c",))

MEASUREMENTS = Schema(
    "measurements",
    (
        *_sensor_fields(("permittivity", "temperature", "sound")),
        # Here a plain `density` is as likely to be a laboratory's, at 15 C.
        replace(_sensor_fields(["density"])[-1], labels="measured density"),
    ),
    _CELL_AND_PROBE,
    texts=("tank",),
    needs_time=False,
    event_words=_SAMPLING,
)
LOG = Schema(
    "log",
    (*_sensor_fields(list(SENSOR_ROLES)), _DISSIPATION),
    _CELL_AND_PROBE,
    texts=("tank",),
    event_words=_SAMPLING,
)
SAMPLES = Schema(
    "samples",
    (*_RESULTS, *_UNCERTAINTIES),
    (tuple(field.name for field in _RESULTS),),
    texts=("tank", "reference", "note", "status"),
    entered=True,
    event_words=_SAMPLING,
    max_rows=2000,
)
RECEIPTS = Schema(
    "receipts",
    (
        Field(
            "volume_l",
            units.VOLUME,
            1,
            _LARGEST_L,
            f"{_VOLUME}, gross, gov, observed, ambient, bruto, brutos, "
            "ambiente, observado, natural, naturales,",
        ),
        Field(
            "standard_volume_l",
            units.VOLUME,
            1,
            _LARGEST_L,
            "net, standard, std, gsv, nsv, corrected, neto, netos, corregido, corrigido, "
            + ",".join(
                f"{kind} {noun}, {noun} {kind}"
                for kind in ("net", "standard", "std", "corrected", "neto", "corrigido")
                for noun in ("volume", "vol", "quantity", "qty", "volumen")
            ),
            reference_c=15.0,
            labels_with_reference=f"{_VOLUME},",
        ),
        replace(_RESULTS[0], labels=f"{_BX}, blend, blend level, mezcla, mistura", nominal=True),
        *_RESULTS[1:],
    ),
    (("volume_l",),),
    texts=("tank", "supplier", "reference", "note", "status"),
    event_words="delivery, delivered, receipt, received, discharge, unloading, unloaded, entrega, "
    "descarga, recepcion, recebimento",
    end_words="end, ended, finish, finished, completed, stop, out, fin, fim, final, termino",
    max_rows=2000,
)
STRAPPING = Schema(
    "strapping",
    (
        Field("level_mm", units.LENGTH, 0, 100_000, f"{_LEVEL}, depth, gauge, gage, sounding,"),
        Field(
            "volume_l",
            units.VOLUME,
            0,
            _LARGEST_L,
            f"{_VOLUME}, capacity, contents, total, cumulative, capacidad, capacidade,",
        ),
    ),
    (("level_mm",), ("volume_l",)),
    has_time=False,
    needs_time=False,
    max_rows=50_000,
)
