"""What a column's name, or a file's, says: sensor, axis, unit of measure and place on the body."""

import re
import unicodedata
from dataclasses import dataclass, replace

from harlab.recordings.channels import AXES
from harlab.recordings.tables.options import SENSOR_OF_MEASURE
from harlab.recordings.tables.words import words

# "acc" stands for any acceleration; whether it includes gravity is settled from the samples. Order matters.
_SENSORS = {
    "linacc": r"(lin(eare?)?|user|free|body|dynamic) ?(acc(el[a-z]*?)?|beschleunigung)"
    r"|acceleration (lineaire|without g)|\blacc",
    "gravity": r"\bgrav(ity|itation)?",
    "acc": r"accele?ro?meter|accelerometre|acceleration|beschleunigung|acelerometro|aceleracion"
    r"|\b(accel|accl|acc|ac(?= ?[xyz])|g ?force|g ?f)",
    "gyro": r"gyroscope|gyroskop|giroscop[ie]o|rotation ?rate|angular ?(velocity|rate|speed)"
    r"|\b(gyro?s?|gy(?= ?[xyz])|omega|ang ?vel|rot ?rate)",
    "mag": r"magnetometer|magnetic( ?field)?|magnetfeld|\b(magnet|magn?)",
    "quat": r"quaternion|rotation ?vector|\b(quat|ori(?= ?[wxyz0-3]$))",
}
_LETTERS = {"a": "acc", "la": "linacc", "g": "gyro", "w": "gyro", "m": "mag", "b": "mag", "q": "quat"}
_SECOND = r"(s(ec(ond)?)?|с|秒)"  # noqa: RUF001 (Russian)
_PER_S = rf"( ?(/|per) ?{_SECOND}|[ .·*]?s ?\^?-1)"
_PER_S2 = rf"( ?(/|per) ?{_SECOND} ?((\^|\*\*)? ?2|[/*·] ?{_SECOND}|sq(uared)?|[?\ufffd])|[ .·*]?s ?\^? ?-2)"
_MEASURES = {
    "m/s2": rf"(m|met(er|re)s?|м|米){_PER_S2}|m_s_?2|mps2|ms2|mss",
    **{f"{length}/s2": length + _PER_S2 for length in ("cm", "mm", "ft")},
    "g/64": r"1 ?/ ?64 ?g|g ?/ ?64",
    "mrad/s": r"mrad ?/ ?s(ec)?",
    "rev/s": r"rev ?/ ?s(ec)?",
    "mdeg/s": r"mdps|mdeg ?/ ?s",
    "rad/s": rf"(rad(ian)?s?|рад)({_PER_S}| ?_ ?s(ec)?)|radps|rads",
    "deg/s": rf"(deg(ree)?s?\.?|[d°o?\ufffd]|grad|град){_PER_S}|deg_s|dps|degps",
    "rpm": r"rpm",
    "counts": r"lsb|counts?|adc|raw",
    "uT": r"[uμ] ?t(esla)?|micro ?tesla",
    "nT": r"nt",
    "mT": r"mt",
    "T": r"tesla",
    "mgauss": r"m(illi)?gauss",
    "gauss": r"gauss",
    "mg": r"mg|(milli|0[.,]001|1/1000)[- ]?g",
    "g": r"g|g's|gs",
    "ns": r"ns|nanos?(ec(ond)?s?)?",
    "us": r"[uμ]s(ec)?|micros?(ec(ond)?s?)?",
    "ms": r"ms(ec)?|millis?(ec(ond)?s?)?",
    "min": r"min(ute)?s?",
    "s": r"s|sec(ond)?s?|sekunden",
}
# In brackets, these are taken for a unit, even if an unknown one. Other text there is a remark, such as a place.
_LIKE_A_UNIT = (
    r"[/^%°]|\bper\b|(?<![a-z])([mμunk]?(v|volts?|g|gal|m)|milli\w*|adc|bits?|lsbs?|counts?|digits?|ticks?"
    r"|m?(deg(rees?)?|rad(ians?)?|[dr]ps)|rev\w*)\b"
)
_FILLER = r"axis|axe|achse|value|values|data|sensor|motion|cal|calibrated|total|phone|in|of"
_NOT_SAMPLES = (
    r"bias|drift|offset|mean|avg|std|var|min|max|rms|jerk|err|error|accuracy"
    r"|angle|euler|pos|position|vel|velocity|inc|delta|count|counts"
)
_TIME = (
    r"time|stamp|epoc|elapsed|\b(date|datum|zeit|uhrzeit|temps|tiempo|tempo|tijd|clock|utc|unix"
    r"|millis|micros|nanos|(milli|micro|nano)?seconds?|secs?)\b|^(t|ts|ms)$"
)
_CANONICAL = re.compile(rf"(?:(.+)_)?({'|'.join(AXES)})_[wxyz]", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    """What a column's name says.

    Attributes:
        sensor: ``None`` if the name does not say.
        rest: The words left over, which may name a place on the body.
        canonical: The name is one of harlab's own channel names.
        unknown_measure: What stands where a unit would, if harlab does not know it.
    """

    sensor: str | None
    axis: str | None
    measure: str | None
    rest: str
    canonical: bool = False
    unknown_measure: str | None = None


def _plain(name: str) -> str:
    """With one spelling for each symbol, and ``m/(s²)`` as ``m/s2``."""
    name = unicodedata.normalize("NFKC", name.replace("Â", "").replace("˚", "°")).replace("−", "-").strip()
    return re.sub(r"/ ?\((s(ec)?(\^?2|[*·]s)?)\)", r"/\1", name, flags=re.IGNORECASE)


def _bracketed(name: str) -> list[str]:
    """What stands in brackets, less a footnote's star."""
    return [text.strip(" *") for text in re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", name)]


def split_measure(name: str) -> tuple[str, str | None]:
    """The name without its unit of measure, and that unit."""
    name = _plain(name)
    bracketed = [text.lower() for text in _bracketed(name)]
    bare = re.sub(r"[(\[{].*[)\]}]", " ", name).strip()
    for measure, pattern in _MEASURES.items():
        if any(re.fullmatch(pattern, text) for text in bracketed):
            return bare, measure
    for measure, pattern in _MEASURES.items():
        if measure == "counts":
            continue  # outside brackets, these words say that a column is a derived or an uncalibrated one
        if suffix := re.search(rf"(?<=.)(?:[\s_/,-]+|(?-i:(?<=[a-z])(?=[A-Z][a-z])))({pattern})$", bare, re.IGNORECASE):
            return bare[: suffix.start()], measure
    return bare, None


def measures_in(text: str) -> set[str]:
    """The sensors' units that a text mentions. After a number, as in ``2000 dps``, one is only a range."""
    terms = re.findall(r"(?<![\w/°^])(?<!\d )[a-z°μ][\w/^°]*", _plain(text).lower())
    return {own for own, pattern in _MEASURES.items() if any(re.fullmatch(pattern, term) for term in terms)}


def named_sensor(text: str) -> str | None:
    """The one sensor that a file name or a preamble mentions."""
    found, text = [], words(text)
    for sensor, pattern in _SENSORS.items():
        text, n = re.subn(rf"(?:{pattern})(?![a-z])", " ", re.sub("(un)?calibrated|total", " ", text))
        if n:
            found.append(sensor)
    return found[0] if len(found) == 1 else None


def interpret(name: str) -> Meaning:
    bare, measure = split_measure(name)
    if measure:
        meaning = _interpreted(bare, measure)
        # Under a sensor's unit, a last letter is the axis, whatever comes before it: HX(uT).
        if not meaning.axis and measure in SENSOR_OF_MEASURE and re.fullmatch(r"[a-z]{1,2}[xyz]", words(bare)):
            return _interpreted(f"{words(bare)[:-1]} {words(bare)[-1]}", measure)
        return meaning
    if ratio := re.fullmatch(r"(.*[xyz])[\s_]+([^\s_]+/[^\s_]+)", bare, re.IGNORECASE):
        return replace(_interpreted(ratio[1], None), unknown_measure=ratio[2])
    strange = [text for text in _bracketed(_plain(name)) if re.search(_LIKE_A_UNIT, text, re.IGNORECASE)]
    return replace(_interpreted(bare, None), unknown_measure=next(iter(strange), None))


def _interpreted(bare: str, measure: str | None) -> Meaning:
    text, sensor = words(bare), None
    short = re.fullmatch(r"(?:(.+) )??(la|[agwmbq]) ?([wxyz]|(?<=q)[0-3])(?: (.+))?", text)
    if short and not named_sensor(text):
        text = f"{short[1] or ''} {short[3]} {short[4] or ''}"
        sensor = _LETTERS[short[2]]
    text = re.sub(r"^([xyz])(?=acc|gyr|mag)", r"\1 ", text)
    text = re.sub(r"\b([xyz])(\d)\b", r"\1 \2", text)
    for candidate, pattern in _SENSORS.items():
        text, n = re.subn(rf"(?:{pattern})(?=[wxyz]?(?![a-z]))", " ", text)
        sensor = sensor or (candidate if n else None)
    tokens = [token for token in text.split() if not re.fullmatch(_FILLER, token)]
    axes = [token for token in tokens if token in ("w", "x", "y", "z")]
    if sensor == "quat" and not axes and tokens and (index := re.fullmatch("q?([0-3wxyz])", tokens[-1])):
        axes = [{"0": "w", "1": "x", "2": "y", "3": "z"}.get(index[1], index[1])]
        tokens.pop()
    rest = [token for token in tokens if token not in axes]
    if len(axes) != 1 or any(re.fullmatch(_NOT_SAMPLES, token) for token in rest):
        return Meaning(sensor, None, measure, "_".join(rest))
    if (own := _CANONICAL.fullmatch(bare)) and own[2].lower() == sensor:
        return Meaning(sensor, axes[0], measure, "_".join(words(own[1] or "").split()) if rest else "", canonical=True)
    if re.match(r"g ?f", words(bare)):
        measure = measure or "g"
    return Meaning(sensor, axes[0], measure, "_".join(rest))


def is_time(name: str) -> bool:
    text = words(split_measure(name)[0])
    return bool(re.search(_TIME, text)) and not re.search(r"zone|delta|diff|interval|duration|\bdt\b", text)


def is_counter(name: str) -> bool:
    return bool(re.fullmatch(r"(packet|sample|frame)? ?(counter|count|number|no|index)?", text := words(name)) and text)


def squashed(name: str) -> str:
    """A name in lower case, without accents, spaces or punctuation."""
    return words(name).replace(" ", "")


def find_column(names: list[str], *aliases: str) -> int | None:
    """The column with the first of the aliases that any has, in any spelling."""
    spelled = list(map(squashed, names))
    return next((spelled.index(alias) for alias in aliases if alias in spelled), None)
