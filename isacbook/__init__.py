"""Pilot and precoder design for MIMO integrated sensing and communication.

The names in `__all__` are the public interface. The modules behind them are not.
"""

from .design.joint import design_joint
from .design.precoder import design_precoder
from .design.results import (
    ConvergenceWarning,
    JointDesign,
    PrecoderDesign,
    TrainingDesign,
    WaveformDesign,
)
from .design.training import design_training
from .design.waveform import design_waveform
from .downlink.design import design_downlink
from .downlink.refusal import InfeasibleError
from .downlink.result import DownlinkDesign
from .experiments.monte_carlo import sweep, trade_off
from .experiments.performance import Performance, mean_and_margin
from .model.arrays import array_correlation, array_steering
from .model.correlation import (
    exponential_correlation,
    local_scattering_correlation,
    point_target_correlation,
    sample_correlation,
    steering_vectors,
)
from .model.estimators import lmmse_estimate, ls_estimate, mmse_equaliser
from .model.files.channels import load_channels
from .model.metrics import (
    channel_mi,
    channel_mse,
    data_mi,
    data_mi_bound,
    data_mse,
    data_mse_bound,
    error_covariance,
    radar_mi,
    radar_mse,
)
from .model.scenario import Scenario, paper_scenario
from .model.simulation import Link, draw_channels, simulate_link
from .sensing.angles import AngleBound
from .sensing.pattern import Beampattern

__version__ = "0.3.0"

__all__ = [
    "AngleBound",
    "Beampattern",
    "ConvergenceWarning",
    "DownlinkDesign",
    "InfeasibleError",
    "JointDesign",
    "Link",
    "Performance",
    "PrecoderDesign",
    "Scenario",
    "TrainingDesign",
    "WaveformDesign",
    "array_correlation",
    "array_steering",
    "channel_mi",
    "channel_mse",
    "data_mi",
    "data_mi_bound",
    "data_mse",
    "data_mse_bound",
    "design_downlink",
    "design_joint",
    "design_precoder",
    "design_training",
    "design_waveform",
    "draw_channels",
    "error_covariance",
    "exponential_correlation",
    "lmmse_estimate",
    "load_channels",
    "local_scattering_correlation",
    "ls_estimate",
    "mean_and_margin",
    "mmse_equaliser",
    "paper_scenario",
    "point_target_correlation",
    "radar_mi",
    "radar_mse",
    "sample_correlation",
    "simulate_link",
    "steering_vectors",
    "sweep",
    "trade_off",
]
