"""From a histogram to a tone curve. No video, no files, no time.

A histogram counts pixels on L even levels from black to white. A curve gives, for each of those
levels, a real number from 0 to L - 1.
"""

from videohe.methods.method import Method
from videohe.methods.registry import METHODS, choose_method, describe_methods

__all__ = ["METHODS", "Method", "choose_method", "describe_methods"]
