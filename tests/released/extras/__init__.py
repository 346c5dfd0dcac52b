"""What a release promised beyond its API and one stored site: predictions, bin entries, jobs, names and flags."""

from pathlib import Path

FOLDER = Path(__file__).parent.parent / "0.1-extras"
"""The one that also has a site."""
FOLDERS = sorted(FOLDER.parent.glob("*-extras"))
