"""One folder for each architecture. Its `network` module has an `ARCHITECTURE`, and nothing else imports it."""
