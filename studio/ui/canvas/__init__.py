"""The spectrogram and the strips around it."""
