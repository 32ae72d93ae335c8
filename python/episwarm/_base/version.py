"""The installed version."""


def package_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("episwarm")
    except metadata.PackageNotFoundError:
        return "unknown"
