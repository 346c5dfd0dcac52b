"""Looking after stored data: backups, restores and upgrades."""
