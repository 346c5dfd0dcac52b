"""What the networks share: one trainer and one predictor. Only `options` may be imported without torch."""
