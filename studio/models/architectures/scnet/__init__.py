"""SCNet (Tong and others, 2024): sparse compression of the spectrum, round dual-path LSTMs."""
