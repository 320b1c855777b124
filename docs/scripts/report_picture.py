"""Photograph the top of a report for docs/images/report.png. It needs Chromium.

sqa run examples/su2/airfoil.cfg
python docs/scripts/report_picture.py runs/airfoil/report.html
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

TARGET = Path(__file__).parents[1] / "images/report.png"
FLAGS = "--headless --no-sandbox --disable-gpu --disable-background-networking --hide-scrollbars"
FIRST_THREE_QUESTIONS = "<style>#question-4, #question-5, #evidence { display: none; }</style></head>"

with tempfile.TemporaryDirectory() as folder:
    page, shot = Path(folder, "report.html"), Path(folder, "report.png")
    page.write_text(Path(sys.argv[1]).read_text("utf-8").replace("</head>", FIRST_THREE_QUESTIONS), "utf-8")
    command = ["chromium", *FLAGS.split(), "--window-size=1100,2400", f"--screenshot={shot}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True)
    image = Image.open(shot).convert("RGB")
image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 20, "white")
image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(TARGET, optimize=True)
