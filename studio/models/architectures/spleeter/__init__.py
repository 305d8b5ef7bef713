"""Spleeter (Hennequin, Khlif, Voituret and Moussallam, 2020): two U-Nets that share out each bin."""
