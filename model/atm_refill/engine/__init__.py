"""The search for a plan. docs/engine.md explains the steps and why the bound is true."""
