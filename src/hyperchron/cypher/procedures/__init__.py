"""What CALL can reach."""

from hyperchron.cypher.procedures.catalogue import PROCEDURES
from hyperchron.cypher.procedures.procedure import Procedure

__all__ = ["PROCEDURES", "Procedure"]
