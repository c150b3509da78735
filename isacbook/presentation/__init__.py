"""What the notebooks use to draw figures, offer sliders, and check claims and exercises."""

from ..exercises import check
from .claims import claim
from .explorer import Slider, explore
from .figures import show
from .shorthand import db, gaussian, gram, hermitian, inner, root
from .style import COM, GREY, MARKERS, OTHERS, RAD, figure, weight_colour

__all__ = [
    "COM",
    "GREY",
    "MARKERS",
    "OTHERS",
    "RAD",
    "Slider",
    "check",
    "claim",
    "db",
    "explore",
    "figure",
    "gaussian",
    "gram",
    "hermitian",
    "inner",
    "root",
    "show",
    "weight_colour",
]
