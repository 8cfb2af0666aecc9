"""Text for consoles that lack Greek letters and mathematical signs."""

import codecs
import sys

SPELT_OUT = "fastmon-spelt-out"  # the name of an error handler, for `str.encode` and for streams
_SPELLINGS = {
    **{"ρ": "rho", "η": "eta", "γ": "gamma", "λ": "lambda", "σ": "sigma", "α": "alpha", "Δ": "Delta", "Λ": "Lambda"},
    **{"−": "-", "±": "+/-", "×": "x", "…": "...", "≤": "<=", "≥": ">=", "√": "sqrt", "·": "*", "½": "1/2"},
    **{"ó": "o", "á": "a"},
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c) or c.encode("ascii", "backslashreplace").decode() for c in lacking), error.end


codecs.register_error(SPELT_OUT, _spell_out)


def encodable(text: str) -> str:
    """The text as standard output can print it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, SPELT_OUT).decode(encoding)
