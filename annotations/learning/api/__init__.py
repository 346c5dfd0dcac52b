"""This app's routes. Each module holds one topic's views, and the serializers that only they use."""
