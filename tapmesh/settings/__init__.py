"""The tables of a scenario file: plain, validated data that every layer may read."""
