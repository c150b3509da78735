"""The paper's sequential design across the subcarriers of an OFDM carrier (chapter 16).

Shapes use N for the number of subcarriers, and M for that of transmit antennas.
"""

from .carrier import Carrier
from .design import design_precoder, design_training
from .metrics import channel_mse, data_mse, radar_mse
from .profile import Profile
from .simulation import lmmse_estimate, simulate_link

__all__ = [
    "Carrier",
    "Profile",
    "channel_mse",
    "data_mse",
    "design_precoder",
    "design_training",
    "lmmse_estimate",
    "radar_mse",
    "simulate_link",
]
