"""The panel in which gain and cost follow each edit to a route."""

from .dock import Panel

__all__ = ["Panel"]
