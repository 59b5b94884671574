from tapmesh.cli import options


def demo(
    protocol: options.Protocol = None,
    runtime: options.Runtime = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Run a packaged example: 49 routers, a fairness target and a crash."""
    from importlib.resources import as_file, files

    from tapmesh.cli.commands.run import run

    with as_file(files("tapmesh.cli") / "demo.toml") as file:
        run(file, protocol=protocol, runtime=runtime, seed=seed, as_json=as_json, out=out)
