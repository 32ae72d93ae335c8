"""What counts show without a fitted model."""

from ._waves import Wave, Waves, waves

__all__ = ["Wave", "Waves", "waves"]
