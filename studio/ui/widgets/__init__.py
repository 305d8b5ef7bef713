"""Controls and small dialogs that know nothing of the open song."""
