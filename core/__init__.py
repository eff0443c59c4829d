"""The data model, profiles, file formats, physics, the station and its link."""
