"""A plan as flows and links. Each model's module has `layout(scenario, plan) -> Layout`."""
