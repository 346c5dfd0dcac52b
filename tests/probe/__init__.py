"""An app whose jobs do what a test of the job machinery asks of them."""
