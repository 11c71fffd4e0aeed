"""file -> reader -> document -> model."""
