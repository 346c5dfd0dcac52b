"""The site: settings, URLs, accounts, projects, jobs and the `mitoweb` command."""
