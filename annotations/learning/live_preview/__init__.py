"""The viewer's live preview. The worker's side is `annotations.learning.errands`."""
