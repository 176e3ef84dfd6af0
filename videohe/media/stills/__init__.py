"""PNG, JPEG, TIFF and WebP files. Pillow reads them; PyAV helps with 16-bit colour."""
