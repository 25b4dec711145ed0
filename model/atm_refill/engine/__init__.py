"""From a week to its best plan and a proof. `entry` is the way in; docs/engine.md the map."""
