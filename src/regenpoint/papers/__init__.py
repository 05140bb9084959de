"""Four published papers, reproduced and audited.

Each is a package: `mokaddis`, `el_said`, `tyagi` and `abo_youssef`.
"""

from regenpoint.papers.catalogue import PAPERS, audit, package
from regenpoint.papers.findings import Audit, Finding, Verdict

__all__ = ["PAPERS", "Audit", "Finding", "Verdict", "audit", "package"]
