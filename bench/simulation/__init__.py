"""The speed of simulators and of the compiler. Importing a module registers its sections, in this order."""

from . import speed, schedules, forms, scaling, compiling

__all__ = ["speed", "schedules", "forms", "scaling", "compiling"]
