"""Reservoir flood control: schedules that trade peak level against peak discharge."""

__version__ = "0.1.0"
