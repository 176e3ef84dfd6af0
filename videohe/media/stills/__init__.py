"""Stills, with a module for each format. Pillow reads most; PyAV helps with 16-bit colour."""
