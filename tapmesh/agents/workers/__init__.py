"""Agents in other processes, which talk ZeroMQ to each other and report to the coordinator."""
