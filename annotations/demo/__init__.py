"""Getting started: the demo project, and how far a project is on its way to a first result."""
