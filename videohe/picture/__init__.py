"""Enhances the pictures of a video, given as planes. It knows nothing of files or PyAV."""
