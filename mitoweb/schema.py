"""How routes are described in the OpenAPI schema."""

import inspect

from drf_spectacular.openapi import AutoSchema


class Schema(AutoSchema):
    def get_description(self) -> str:  # type: ignore[override]  # As in drf-spectacular, not in DRF.
        """The method's docstring, or else the view's own. A base class's is for maintainers."""
        method = getattr(self.view, self.method.lower())
        return inspect.cleandoc(method.__doc__ or type(self.view).__doc__ or "")
