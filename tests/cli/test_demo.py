import re
from pathlib import Path

from matplotlib.image import imread


def test_demo_gains_snr_and_draws(run):
    result = run("demo")
    before, after = map(float, re.findall(r"(-?[\d.]+) dB", result.stdout))
    assert after > before + 10
    assert "million samples a second" in result.stdout
    assert imread("quietlead-demo.png").std() > 0.05


def test_unknown_picture_format(run):
    result = run("demo", "-o", "picture.doc")
    assert (result.exit_code, ".png" in result.stderr) == (1, True)
    assert not list(Path().iterdir())
