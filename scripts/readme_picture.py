"""Make docs/before_after.png: the picture of `quietlead demo`, in few colours to keep it small."""

from pathlib import Path

from PIL import Image

from quietlead.cli import main

picture = Path(__file__).resolve().parents[1] / "docs" / "before_after.png"
main(["demo", "-o", str(picture)], standalone_mode=False)
Image.open(picture).convert("RGB").quantize(32, Image.Quantize.MAXCOVERAGE).save(
    picture, optimize=True
)
