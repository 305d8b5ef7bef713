"""The Practise view's pages, and the lanes of the user's recordings."""
