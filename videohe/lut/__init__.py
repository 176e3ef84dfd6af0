"""A correction as a 3D LUT, for editors and players."""
