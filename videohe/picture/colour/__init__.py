"""Colour arithmetic in linear light, which tone mapping and the emulated displays share."""
