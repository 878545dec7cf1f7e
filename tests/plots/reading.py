"""What a picture says, read from its SVG."""

import io
from xml.etree import ElementTree


def svg_texts(svg):
    return {text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}


def texts_of(figure):
    figure.savefig(svg := io.BytesIO(), format="svg")
    return svg_texts(svg.getvalue())
