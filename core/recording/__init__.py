"""Recording in RPG's own formats, so that a site's processing keeps working."""
