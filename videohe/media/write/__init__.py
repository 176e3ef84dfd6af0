"""Containers, the choice of encoder, stream mapping, muxing and tags."""
