"""Times as people read them."""


def clock(seconds: float, decimals: int = 0) -> str:
    """1:23, or 1:02:03.4."""
    minutes, rest = divmod(round(max(seconds, 0), decimals), 60)
    ending = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{ending}" if minutes >= 60 else f"{minutes:.0f}:{ending}"
