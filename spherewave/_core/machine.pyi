COMPILER: str
BUILT_PATHS: tuple[str, ...]

def supported_paths() -> list[str]: ...
