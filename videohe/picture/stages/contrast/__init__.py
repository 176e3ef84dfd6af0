"""Histogram equalization: the default method, the methods of the papers, and local contrast."""
