"""wav2vec 2.0 (Baevski, Zhou, Mohamed and Auli, 2020), which hears letters in a voice and separates nothing."""
