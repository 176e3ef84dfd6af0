"""The steps of the picture chain. `videohe/picture/chain.py` lists them in order."""
