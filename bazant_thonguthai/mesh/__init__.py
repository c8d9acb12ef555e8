"""Build the distributed, tagged DOLFINx mesh of a case."""

from .core.grading import Grading
from .domain import Domain, build_domain
from .probes import Probes

__all__ = ["Domain", "Grading", "Probes", "build_domain"]
