"""Working with a running site from a script or a notebook. Importing this sets up neither Django nor NumPy."""

from mitoweb.client._connection import SiteError
from mitoweb.client._site import JobError, Site

__all__ = ["JobError", "Site", "SiteError"]
