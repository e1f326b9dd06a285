"""The actors of `spinsat sat`."""
