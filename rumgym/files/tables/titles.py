"""What the name of a column suggests that it holds. Each pattern is for a whole name, in lower case."""

import re

from .fields import split_field

DATE = re.compile(
    r"(?:.*[ _.-])?(?:date|dates|datetime|timestamp|datum|fecha|yyyymm(?:dd)?)(?: ?\(.*\))?|(?:dly|mth)?caldt"
)
TIME = re.compile(r"(?:time|year|quarter|month|week|day|hour|period|jahr|monat|année|mois|año)s?")
PART = re.compile(r"qtr|mon|mth|wk|half|season|session|hr|he|minute|slot|interval")  # of a time that rows share
COUNT = re.compile(r"(?:round|step|timestep|trial|episode|epoch|iteration|row|obs|observation)s?(?:[ _]?(?:id|no|nr))?")
UNIX = re.compile(r"(?:.*[ _.-]|open|close|start|end)?(?:time|ts|unix|unixtime|epoch|at|mts)(?:[ _]?\(?[mµun]?s\)?)?")
SHORT = re.compile(r"t|i|n|id|idx|index|level_0|no\.?|nr\.?|#")  # which may be a ticker or an alternative too
BLANK = re.compile(r"|unnamed: 0(?:\.\d)?|\.\.\.1|rownames")
UNITS = [  # of time, from the coarsest. Any other name ranks with the dates.
    re.compile(rf"(?:{names})s?")
    for names in ("year|jahr|année|año", "date", "quarter", "month|monat|mois", "week", "day", "hour|time")
]

# Ids. A KEY is never a value. An ALTERNATIVE or a GROUP may be either, as a column `model` may hold a model's scores.
KEY = re.compile(r"unique_id|l?permno|permco|gvkey|(?:n|hdr)?cusip9?|isin|sedol|secid")
_ID = re.compile(r"(?:.*[ _.-]|(?:fund|stock|asset|item|store|model|series|user|firm))?id|id[ _.-].*")
TICKER = re.compile(r"(?:ticker|symbol)s?")
ALTERNATIVE = re.compile(
    r"(?:ticker|symbol|tic|ric|asset|stock|security|instrument|fund|coin|pair|series|variable|key|model|method|expert"
    r"|forecaster|pollster|team|agent|algorithm|algo|arm|strategy|alternative)s?(?:[ _.-]?(?:name|code|symbol|id))?"
)
GROUP = re.compile(
    r"(?:name|code|entity|firm|company|store|item|sku|product|location|place|state|region|country|site|station|fips|group"
    r"|seed|run|subject|player)(?:[ _.-]?(?:name|code|no|nr))?"
)

VALUE = re.compile(
    r"value|val|y|(?:dly|mth)?(?:retx?|prc)|returns?|nav|payoff|loss|reward|score|forecast|prediction|pred|yhat|point|estimate"
)
TARGET = re.compile(r"y|target|actuals?|truth|true[ _]?value|observed|observation|outcome")
# In a table of forecasts: what says which forecast a row holds, and the ends of an interval as Nixtla names them.
DETAIL = re.compile(
    r"(?:forecast[ _.-]?)?(?:horizon|lead(?:[ _.-]?time)?|steps?[ _.-]?ahead)|quantile(?:[ _.-]?level)?"
)
INTERVAL = re.compile(r".+-(?:lo|hi)-\d+(?:\.\d+)?")


def is_id(name: str) -> bool:
    """Tell whether a name calls its column an id. "close id" is a price, of the ticker ID."""
    return bool(KEY.fullmatch(name) or (_ID.fullmatch(name) and not COUNT.fullmatch(name) and not split_field(name)))


def coarseness(name: str) -> int:
    """Rank a column of times by its name: years first, then dates, months and so on."""
    return next((rank for rank, unit in enumerate(UNITS) if unit.fullmatch(name.lower())), 1)
