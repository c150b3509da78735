"""Pickles of version 0.2.0 look for this class here."""

from ..downlink.result import DownlinkDesign as DownlinkDesign
