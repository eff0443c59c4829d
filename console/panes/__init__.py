"""The panes. They only display what the station sends, and ask it for things."""
