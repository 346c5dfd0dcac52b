"""Projects, members and roles: the one place that decides who may do what."""
